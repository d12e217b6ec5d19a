// The fused passes against the paper's updates, with the projector J⊥ written out as a matrix.

#include <gtest/gtest.h>

#include "core/reference.hpp"
#include "solver/factored_shrinker.hpp"

namespace tilt::test {
namespace {

void expect_the_papers_iteration(int m, int n, int p) {
  const Dense J = gaussian(m * n, p, 1);
  const Dense projector = identity(m * n) - J * inverse(transpose(J) * J) * transpose(J);
  const auto project = [&](const Dense& x) {
    return (projector * x.reshaped(m * n, 1)).reshaped(m, n);
  };
  const Dense D = gaussian(m, n, 2);
  const Dense A = gaussian(m, n, 3);
  const Dense E = gaussian(m, n, 4);
  const Dense next_A = gaussian(m, n, 5);
  const Dense Y = project(gaussian(m, n, 6));
  constexpr double mu = 1.7;
  constexpr double lambda = 0.9;
  constexpr double growth = 1.5;

  // The basis is J·V·Σ⁻¹ from the SVD of JᵀJ.
  DenseSvd gram = svd(transpose(J) * J);
  for (double& value : gram.sigma.values) {
    value = 1 / std::sqrt(value);
  }
  OnCpu cpu;
  const detail::Iterate<double> x{cpu.put(D),
                                  {},
                                  cpu.put(J * gram.v * diagonal(gram.sigma)),
                                  cpu.put(D),
                                  cpu.put(next_A),
                                  cpu.put(A),
                                  cpu.put(E),
                                  cpu.put(gaussian(m, n, 6))};
  cpu.backend().begin(x, mu, true);
  const Dense M = A - project(A + E - D) - (1 / mu) * Y;
  EXPECT_LT(norm(cpu.get(x.multiplier) - Y), 1e-11);
  EXPECT_LT(norm(cpu.get(x.target) - M), 1e-11);

  const detail::StepRule rule{lambda, 1, true, growth, 1e9, 1e9};
  cpu.backend().update_low_rank(x, rule);
  cpu.backend().update_sparse(x, rule);
  cpu.backend().update_multiplier(x);
  const Dense next_E = shrunk(E - project(next_A + E - D) - (1 / mu) * Y, lambda / mu);
  const Dense residual = project(next_A + next_E - D);
  const Dense next_Y = Y + mu * residual;
  const Dense next_M = next_A - residual - (1 / (growth * mu)) * next_Y;
  EXPECT_LT(norm(cpu.get(x.sparse) - next_E), 1e-11);
  EXPECT_LT(norm(cpu.get(x.multiplier) - next_Y), 1e-11);
  EXPECT_LT(norm(cpu.get(x.target) - next_M), 1e-11);

  const detail::InnerStatus status = cpu.backend().read_status();
  EXPECT_DOUBLE_EQ(status.mu, growth * mu);
  EXPECT_NEAR(std::sqrt(status.low_rank_change2), norm(next_A - A), 1e-10);
  EXPECT_NEAR(std::sqrt(status.sparse_change2), norm(next_E - E), 1e-10);
  EXPECT_NEAR(std::sqrt(status.target_change2), norm(next_M - M), 1e-10);
  EXPECT_NEAR(std::sqrt(status.residual2), norm(residual), 1e-10);
  EXPECT_NEAR(status.sparse_norm, sum_of_magnitudes(next_E), 1e-9);
}

TEST(Backend, MakesThePapersIterationWithEveryInstructionSet) {
  for_each_instruction_set([] {
    expect_the_papers_iteration(5, 3, 1);
    expect_the_papers_iteration(23, 11, 8);
  });
}

TEST(Backend, MakesThePapersIterationAcrossStretches) { expect_the_papers_iteration(41, 27, 3); }

TEST(Backend, SplitsLargeProductsWithoutChangingThem) {
  OnCpu cpu;
  const Dense a = gaussian(601, 130, 1);
  const Dense b = gaussian(130, 131, 2);
  const Dense product = a * b;
  const auto out = cpu.put(zeros(601, 131));
  cpu.backend().multiply(1, cpu.put(a), detail::Op::plain, cpu.put(b), detail::Op::plain, 0, out);
  EXPECT_LT(largest_magnitude(cpu.get(out) - product), 1e-11);
  cpu.backend().multiply(-1, cpu.put(transpose(a)), detail::Op::transposed, cpu.put(transpose(b)),
                         detail::Op::transposed, 1, out);
  EXPECT_LT(largest_magnitude(cpu.get(out)), 1e-11);
}

TEST(Backend, DividesByASystemThatNeedsPivots) {
  OnCpu cpu;
  const Dense x = gaussian(9, 6, 1);
  const Dense system = gaussian(6, 6, 2);
  const auto quotient = cpu.put(x);
  cpu.backend().divide(quotient, cpu.put(system));
  EXPECT_LT(norm(cpu.get(quotient) * system - x), 1e-10);
}

TEST(Backend, DiagonalisesAtAnyRankAndScale) {
  for_each_instruction_set([] {
    for (const auto& [size, rank, scale] :
         {std::tuple{1, 1, 1.0}, {2, 2, 1e150}, {7, 7, 0.0}, {40, 3, 1e-150}, {67, 90, 1.0}}) {
      const Dense factor = gaussian(size, rank, 5);
      // With the identity added, most eigenvalues of a low rank are equal and not zero.
      for (const Dense& matrix :
           {factor * transpose(factor), factor * transpose(factor) + identity(size)}) {
        OnCpu cpu;
        Dense lower = scale * matrix;
        for (int j = 1; j < size; ++j) {
          std::fill_n(&lower(0, j), j, NAN);
        }
        const auto turned = cpu.put(lower);
        const auto found = cpu.put(zeros(size, 1));
        cpu.backend().eigen(turned, found);
        ASSERT_EQ(cpu.backend().read_status().failed, 0);
        const Dense vectors = cpu.get(turned);
        const Dense values = cpu.get(found);
        EXPECT_TRUE(std::is_sorted(values.values.begin(), values.values.end()));
        EXPECT_LT(norm(transpose(vectors) * vectors - identity(size)), 1e-12) << size;
        EXPECT_LE(
            largest_magnitude(vectors * diagonal(values) * transpose(vectors) - scale * matrix),
            1e-13 * scale * norm(matrix))
            << size;
      }
    }
  });
}

TEST(FactoredShrinker, GrowsToTheRankAndSettlesOnTheShrunkSvd) {
  constexpr int rank = 21;
  const Dense target = gaussian(60, rank, 1) * gaussian(rank, 45, 2) + 0.01 * gaussian(60, 45, 3);
  const DenseSvd exact = svd(target);
  const double threshold = exact.sigma.values[rank - 1] / 2;

  OnCpu cpu;
  const auto scratch = [&] { return cpu.put(zeros(60, 45)); };
  cpu.backend().begin({scratch(), {}, {}, scratch(), scratch(), scratch(), scratch(), scratch()},
                      1 / threshold, false);
  detail::FactoredShrinker<double> shrinker(cpu.backend(), cpu.context().memory());
  shrinker.expect_rank(1);
  shrinker.prepare(60, 45, 45);
  const auto input = cpu.put(target);
  const auto out = scratch();
  int found = 0;
  for (int sweep = 0; sweep < 120; ++sweep) {
    EXPECT_FALSE(shrinker.shrink(input, {}, out) || shrinker.measure());
    found = shrinker.observe(cpu.backend().read_status());
  }
  EXPECT_EQ(found, rank);
  EXPECT_TRUE(shrinker.settled());
  const Dense expected = exact.u * diagonal(shrunk(exact.sigma, threshold)) * transpose(exact.v);
  EXPECT_LT(norm(cpu.get(out) - expected), 1e-6 * norm(expected));
}

}  // namespace
}  // namespace tilt::test
