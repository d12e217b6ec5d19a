#include "solver/warm_svd.hpp"

#include <gtest/gtest.h>

#include <tuple>

#include "core/reference.hpp"

namespace tilt::test {
namespace {

/// The SVD of one matrix, and a target near it.
class WarmSvdTest : public testing::TestWithParam<std::tuple<int, SvdStep>> {
 protected:
  WarmSvdTest() { warm.prepare(m, n); }

  Dense product() const {
    return OnCpu::get(moving.u) * diagonal(OnCpu::get(moving.sigma)) *
           transpose(OnCpu::get(moving.v));
  }

  /// The paper's curve through the start, with m × m and n × n Cayley transforms.
  Dense curve(const detail::CayleyTerms<double>& terms, double t) const {
    const auto& [U, sigma, V] = start;
    const Dense R = transpose(U) * M * V;
    const Dense N = (M * V - U * R) * diagonal(OnCpu::get({terms.weights, n, 1}));
    const Dense turn_u =
        U * OnCpu::get({terms.left, n, n}) * transpose(U) + N * transpose(U) - U * transpose(N);
    const Dense turn_v = V * OnCpu::get({terms.right, n, n}) * transpose(V);
    const auto cayley = [&](const Dense& turn) {
      return inverse(identity(turn.rows) - t / 2 * turn) * (identity(turn.rows) + t / 2 * turn);
    };
    Dense moved = sigma;
    for (int i = 0; i < n; ++i) {
      moved(i, 0) += t * (R(i, i) - sigma(i, 0));
    }
    return cayley(turn_u) * U * diagonal(moved) * transpose(cayley(turn_v) * V);
  }

  const int m = std::get<0>(GetParam());
  const SvdStep kind = std::get<1>(GetParam());
  const int n = 7;
  const Dense previous = gaussian(m, n, 1);
  const Dense M = previous + 0.02 * gaussian(m, n, 2);
  const DenseSvd start = svd(previous);
  OnCpu cpu;
  const detail::Ref<double> target = cpu.put(M);
  const detail::Svd<double> moving{cpu.put(start.u), cpu.put(start.sigma), cpu.put(start.v)};
  detail::WarmSvd<double> warm{cpu.backend(), cpu.context().memory()};
};

TEST_P(WarmSvdTest, DerivativesMatchFiniteDifferences) {
  const auto terms = warm.plan(target, kind, moving);
  const auto f = [&](double t) { return std::pow(norm(M - curve(terms, t)), 2) / 2; };
  const detail::InnerStatus status = cpu.backend().read_status();
  constexpr double h = 1e-4;
  EXPECT_NEAR(status.slope, (f(h) - f(-h)) / (2 * h), 1e-5 * std::abs(status.slope));
  EXPECT_NEAR(status.curvature, (f(h) - 2 * f(0) + f(-h)) / (h * h), 1e-5 * status.curvature);
}

TEST_P(WarmSvdTest, MovesAlongTheCayleyCurve) {
  const auto terms = warm.plan(target, kind, moving);
  const Dense expected = curve(terms, cpu.backend().read_status().step);
  warm.move(moving);
  EXPECT_LT(norm(product() - expected), 1e-12);
}

TEST_P(WarmSvdTest, StaysOrthogonalWhileTheResidualFalls) {
  double last = norm(M - previous);
  for (int step = 0; step < 20; ++step) {
    warm.step(target, kind, moving);
    warm.measure_residual(target, moving);
    const double residual = norm(M - product());
    EXPECT_NEAR(std::sqrt(cpu.backend().read_status().svd_residual2), residual, 1e-12);
    EXPECT_LT(residual, last + 1e-12);
    last = residual;
  }
  EXPECT_LT(last, kind == SvdStep::scaled ? 1e-10 : 0.6 * norm(M - previous));
  for (const Dense& factor : {cpu.get(moving.u), cpu.get(moving.v)}) {
    EXPECT_LT(norm(transpose(factor) * factor - identity(n)), 1e-12);
  }
}

INSTANTIATE_TEST_SUITE_P(SquareAndTall, WarmSvdTest,
                         testing::Combine(testing::Values(7, 18),
                                          testing::Values(SvdStep::scaled, SvdStep::gradient)),
                         [](const auto& test) {
                           const bool scaled = std::get<1>(test.param) == SvdStep::scaled;
                           return (scaled ? "Scaled" : "Gradient") +
                                  std::to_string(std::get<0>(test.param));
                         });

TEST(WarmSvd, EstimatesTheResidualOfALargeMatrix) {
  constexpr int m = 300;
  constexpr int n = 256;
  const Dense previous = gaussian(m, n, 1);
  const auto [U, sigma, V] = svd(previous);
  OnCpu cpu;
  detail::WarmSvd<double> warm(cpu.backend(), cpu.context().memory());
  warm.prepare(m, n);
  for (const int rank : {1, 8, n}) {
    const Dense error = gaussian(m, rank, 2) * gaussian(rank, n, 3);
    warm.measure_residual(cpu.put(previous + error), {cpu.put(U), cpu.put(sigma), cpu.put(V)});
    // Three deviations of the norm of 32 probes for each dimension.
    EXPECT_NEAR(std::sqrt(cpu.backend().read_status().svd_residual2) / norm(error), 1,
                3 / std::sqrt(2.0 * 32 * rank) + 0.01)
        << rank;
  }
}

TEST(WarmSvd, TheGradientStepIsThePapers) {
  const Dense previous = gaussian(6, 6, 1);
  const Dense M = previous + 0.1 * gaussian(6, 6, 2);
  const auto [U, sigma, V] = svd(previous);
  OnCpu cpu;
  detail::WarmSvd<double> warm(cpu.backend(), cpu.context().memory());
  warm.prepare(6, 6);
  const auto terms =
      warm.plan(cpu.put(M), SvdStep::gradient, {cpu.put(U), cpu.put(sigma), cpu.put(V)});
  const Dense P_U = previous * transpose(M) - M * transpose(previous);
  const Dense P_V = transpose(previous) * M - transpose(M) * previous;
  EXPECT_LT(norm(U * cpu.get({terms.left, 6, 6}) + P_U * U), 1e-12);
  EXPECT_LT(norm(V * cpu.get({terms.right, 6, 6}) + P_V * V), 1e-12);
}

}  // namespace
}  // namespace tilt::test
