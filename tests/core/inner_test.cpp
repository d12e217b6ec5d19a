#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "core/reference.hpp"
#include "support/scenes.hpp"

namespace tilt::test {
namespace {

using scenes::RandomProblem;

InnerOptions options_for(Method method, std::optional<double> gap = {}) {
  InnerOptions options;
  options.method = method;
  options.gap_tolerance = gap;
  return options;
}

/// A matrix's entries in the order of J's rows.
Dense as_column(const Dense& a) { return transpose(a).reshaped(a.rows * a.cols, 1); }

template <class T>
Dense delta_tau(const InnerResult<T>& result) {
  return {static_cast<int>(result.delta_tau.size()),
          1,
          {result.delta_tau.begin(), result.delta_tau.end()}};
}

/// Checks the constraint, and works out both bounds afresh. `free` spans the allowed JΔτ.
template <class T>
void expect_optimal(const InnerResult<T>& result, const Dense& D, const Dense& J, const Dense& free,
                    double gap) {
  const double lambda = 1 / std::sqrt(std::max(D.rows, D.cols));
  const Dense A = dense(result.low_rank);
  const Dense E = dense(result.sparse);
  const double rounding = 100 * std::numeric_limits<T>::epsilon();
  EXPECT_LT(norm(as_column(D - A - E) + J * delta_tau(result)), rounding * norm(D));

  Dense y = as_column(dense(result.multiplier));
  if (free.cols > 0) {
    y = y - free * (inverse(transpose(free) * free) * (transpose(free) * y));
  }
  const double spectral = svd(y.reshaped(D.cols, D.rows)).sigma.values[0];
  const double dual =
      -dot(y, as_column(D)) / std::max({1.0, spectral, largest_magnitude(y) / lambda});
  const double primal = sum_of_magnitudes(svd(A).sigma) + lambda * sum_of_magnitudes(E);
  EXPECT_TRUE(result.converged);
  EXPECT_NEAR(result.objective, primal, rounding * primal);
  EXPECT_LE(primal - dual, (gap + rounding) * primal);
  EXPECT_NEAR(result.duality_gap, primal - dual, 2 * rounding * primal);
}

std::string name_of(const testing::TestParamInfo<Method>& test) {
  std::string name = to_string(test.param);
  std::replace(name.begin(), name.end(), '-', '_');
  return name;
}

/// The methods that are proven to converge.
class Convergent : public testing::TestWithParam<Method> {
 protected:
  template <class T>
  void solve_random(int rows, int cols, int parameters, double gap) {
    SCOPED_TRACE(std::to_string(rows) + "x" + std::to_string(cols));
    const RandomProblem<T> random(rows, cols, parameters, rows);
    const Dense J = dense(random.jacobian);
    expect_optimal(solver.solve(random.problem(), options_for(GetParam(), gap)), dense(random.data),
                   J, J, gap);
  }

  Solver solver;
};

TEST_P(Convergent, ClosesTheDualityGapOnTallWideAndSquare) {
  for (const auto& [rows, cols] : {std::pair{37, 22}, {19, 40}, {30, 30}}) {
    solve_random<double>(rows, cols, 5, 1e-5);
    solve_random<float>(rows, cols, 5, 1e-3);
  }
}

TEST_P(Convergent, ClosesTheDualityGapOnRandomShapes) {
  std::mt19937 random(7);
  for (int trial = 0; trial < 12; ++trial) {
    const int rows = 1 + random() % 24;
    const int cols = 4 + random() % 20;
    solve_random<double>(rows, cols, random() % 3, 1e-3);
  }
}

TEST_P(Convergent, KeepsConstraintsOfAnyScale) {
  const RandomProblem<double> random(20, 25, 3, 1);
  const Matrix<double> Q =
      matrix<double>({2, 3, {1e-9, 2e6, -1e-9, -2e6, 0, 0}});  // Δτ₀ = Δτ₁, twice.
  InnerProblem<double> problem = random.problem();
  problem.constraints = Q;
  const auto result = solver.solve(problem, options_for(GetParam(), 1e-5));
  EXPECT_NEAR(result.delta_tau[0], result.delta_tau[1], 1e-12);
  const Dense J = dense(random.jacobian);
  expect_optimal(result, dense(random.data), J, J * Dense{3, 2, {1, 1, 0, 0, 0, 1}}, 1e-5);
}

TEST_P(Convergent, AcceptsAJacobianOfLowRankAndMixedUnits) {
  const RandomProblem<double> random(21, 18, 2, 1);
  const Dense free = dense(random.jacobian);
  const Dense J = free * Dense{2, 4, {1e6, 0, 0, 1e-6, 1, 1, 0, 0}};
  const Matrix<double> jacobian = matrix<double>(J);
  const auto result = solver.solve({random.data, jacobian, {}, {}}, options_for(GetParam(), 1e-5));
  expect_optimal(result, dense(random.data), J, free, 1e-5);
}

INSTANTIATE_TEST_SUITE_P(Inner, Convergent,
                         testing::Values(Method::ladmap, Method::ladmap_vws,
                                         Method::ladmap_vws_svdws, Method::fast),
                         name_of);

class EveryMethod : public Convergent {};

TEST_P(EveryMethod, RecoversAPlantedLowRankMatrixAndTransform) {
  constexpr int rows = 70;
  constexpr int cols = 90;
  const Dense A = gaussian(rows, 3, 1) * gaussian(3, cols, 2);
  const Dense E = 10 * shrunk(gaussian(rows, cols, 3), 2);  // About one entry in twenty.
  const Dense J = gaussian(rows * cols, 2, 4);
  const Dense step{2, 1, {0.5, -0.25}};
  const Matrix<double> D = matrix<double>(A + E - transpose((J * step).reshaped(cols, rows)));
  const Matrix<double> jacobian = matrix<double>(J);
  const auto result = solver.solve({D, jacobian, {}, {}}, options_for(GetParam()));
  EXPECT_TRUE(result.converged);
  EXPECT_LT(norm(dense(result.low_rank) - A), 2e-3 * norm(A));
  EXPECT_LT(norm(delta_tau(result) - step), 1e-3);
  EXPECT_EQ(result.rank, 3);
}

TEST_P(EveryMethod, ReachesThePapersObjective) {
  const RandomProblem<float> random(100, 100, 8, 1);
  EXPECT_NEAR(solver.solve(random.problem(), options_for(GetParam())).objective, 217.0,
              0.005 * 217);
}

TEST_P(EveryMethod, DoesNotDependOnStridesOrScale) {
  const RandomProblem<double> random(13, 17, 0, 1);
  const auto plain = solver.solve(random.problem(), options_for(GetParam()));
  for (const double scale : {0x1p-100, 0x1p+100}) {
    std::vector<double> padded(std::size_t{17} * 41, NAN);
    const MatrixView<double> view{padded.data(), 13, 17, 3, 41};
    for (int i = 0; i < 13 * 17; ++i) {
      padded[i / 17 * 3 + i % 17 * 41] = scale * random.data.values[i];
    }
    const auto scaled = solver.solve({view, {}, {}, {}}, options_for(GetParam()));
    EXPECT_EQ(scaled.iterations, plain.iterations);
    EXPECT_LT(norm(1 / scale * dense(scaled.low_rank) - dense(plain.low_rank)), 1e-10);
  }
}

TEST_P(EveryMethod, SolvesZeroAndDataInsideTheJacobiansSpan) {
  const RandomProblem<double> random(9, 12, 0, 1);
  EXPECT_EQ(
      solver.solve({Matrix<double>(9, 12).view(), {}, {}, {}}, options_for(GetParam())).objective,
      0);
  const auto itself = MatrixView<double>::row_major(random.data.values.data(), 9 * 12, 1);
  const auto result = solver.solve({random.data, itself, {}, {}}, options_for(GetParam()));
  EXPECT_NEAR(result.delta_tau[0], -1, 1e-6);
  EXPECT_LT(result.objective, 1e-5);
}

INSTANTIATE_TEST_SUITE_P(Inner, EveryMethod,
                         testing::Values(Method::adm, Method::ladmap, Method::ladmap_vws,
                                         Method::ladmap_vws_svdws, Method::fast),
                         name_of);

TEST(Inner, AdmFollowsTheOriginal) {
  const RandomProblem<double> random(14, 14, 0, 1);
  const Dense D = dense(random.data);
  const double lambda = 1 / std::sqrt(14);
  const double spectral = svd(D).sigma.values[0];
  Dense Y = 1 / std::max(spectral, largest_magnitude(D) / lambda) * D;
  Dense A;
  Dense E = zeros(14, 14);
  int iterations = 0;
  for (double mu = 1.25 / spectral; iterations == 0 || norm(D - A - E) >= 1e-4 * norm(D);
       mu *= 1.25) {
    const auto [U, sigma, V] = svd(D - E + 1 / mu * Y);
    A = U * diagonal(shrunk(sigma, 1 / mu)) * transpose(V);
    E = shrunk(D - A + 1 / mu * Y, lambda / mu);
    Y = Y + mu * (D - A - E);
    ++iterations;
  }
  const auto result = Solver().solve(random.problem(), options_for(Method::adm));
  EXPECT_EQ(result.iterations, iterations);
  EXPECT_LT(norm(dense(result.low_rank) - A), 1e-10);
}

TEST(Inner, OnlyTheWarmMethodsGainFromAWarmStart) {
  const RandomProblem<double> random(30, 24, 4, 1);
  Solver solver;
  for (const Method method : {Method::ladmap, Method::ladmap_vws}) {
    const auto cold = solver.solve(random.problem(), options_for(method, 1e-5));
    const auto warm = solver.solve(random.problem(), options_for(method, 1e-5), &cold);
    EXPECT_EQ(warm.iterations < cold.iterations / 2, method == Method::ladmap_vws);
  }
}

/// Of rank 5, with one entry in twenty an outlier. `drift` moves the low-rank part.
Matrix<float> planted(int rows, int cols, double drift, double noise) {
  const Dense left = gaussian(rows, 5, 1) + drift * gaussian(rows, 5, 2);
  const Dense values = left * gaussian(5, cols, 3) + noise * gaussian(rows, cols, 4);
  Matrix<float> data(rows, cols);
  std::minstd_rand random;
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < cols; ++j) {
      data(i, j) = static_cast<float>(values(i, j)) + (random() % 20 == 0 ? 10.0F : 0.0F);
    }
  }
  return data;
}

TEST(Inner, AWarmStartHalvesTheIterationsOfFastOnANearbyProblem) {
  Solver solver;
  for (const auto& [rows, cols] : {std::pair{120, 90}, {90, 120}, {1000, 40}}) {
    for (const double noise : {0.0, 0.1}) {
      const Matrix<float> first = planted(rows, cols, 0, noise);
      const Matrix<float> next = planted(rows, cols, 0.005, noise);
      const auto earlier = solver.solve(InnerProblem<float>{first, {}, {}, {}});
      const auto cold = solver.solve(InnerProblem<float>{next, {}, {}, {}});
      const auto warm = solver.solve(InnerProblem<float>{next, {}, {}, {}}, {}, &earlier);
      // The flat optimum of a tall matrix's noise takes many iterations from any start.
      const double share = rows > 16 * cols && noise > 0 ? 0.7 : 0.5;
      EXPECT_LE(warm.iterations, share * cold.iterations) << rows << ", " << noise;
      EXPECT_NEAR(warm.objective, cold.objective, 3e-4 * cold.objective) << rows << ", " << noise;
    }
  }
}

TEST(Inner, RefusesAWarmStartWhoseFactorDoesNotFit) {
  const RandomProblem<double> random(30, 24, 0, 1);
  auto earlier = Solver().solve(random.problem());
  ASSERT_EQ(earlier.factor.rows, 24);
  earlier.factor = Matrix<double>(24, 25);
  EXPECT_THROW(Solver().solve(random.problem(), {}, &earlier), Error);
}

TEST(Inner, AMatrixIsLimitedByItsEntriesAndATallOneNeedsNoU) {
  const Matrix<float> data = planted(5000, 24, 0, 0.1);
  const InnerProblem<float> problem{data, {}, {}, {}};
  const auto baseline = Solver().solve(problem, options_for(Method::adm));
  const auto fast = Solver().solve(problem);
  EXPECT_TRUE(fast.converged);
  EXPECT_LT(fast.objective, 1.0001 * baseline.objective);
  EXPECT_GE(fast.objective, baseline.objective - baseline.duality_gap);
  InnerOptions limited;
  limited.limits.max_solved_side = 346;  // 119,716 entries.
  EXPECT_THROW(Solver().solve(problem, limited), Error);
  limited.limits.max_matrix_entries = 5000 * 24;
  EXPECT_TRUE(Solver().solve(problem, limited).converged);
}

TEST(Inner, WithoutACertificateTheSolutionIsTheSameAndNothingIsClaimed) {
  const RandomProblem<double> random(40, 30, 3, 1);
  for (const Method method : {Method::fast, Method::adm}) {
    InnerOptions options = options_for(method);
    const auto proven = Solver().solve(random.problem(), options);
    options.certificate = false;
    const auto bare = Solver().solve(random.problem(), options);
    EXPECT_EQ(bare.low_rank.values, proven.low_rank.values);
    EXPECT_EQ(bare.duality_gap, bare.objective);
    EXPECT_GE(bare.objective, (1 - 1e-12) * proven.objective);
    EXPECT_LT(bare.objective, 1.001 * proven.objective);
    EXPECT_NEAR(bare.rank, proven.rank, 2);
  }
}

TEST(Inner, WarmSvdsAndFactorsReplaceFullFactorisations) {
  const RandomProblem<double> random(80, 60, 4, 1);
  Solver solver;
  const auto warm = solver.solve(random.problem(), options_for(Method::ladmap_vws_svdws, 1e-4));
  EXPECT_LT(warm.full_factorisations, warm.iterations / 2);
  const auto fast = solver.solve(random.problem(), options_for(Method::fast));
  EXPECT_EQ(fast.full_factorisations, 0);
}

TEST(Inner, StopsAtATargetOrWhenCancelled) {
  const RandomProblem<double> random(20, 20, 2, 1);
  Solver solver;
  InnerOptions options = options_for(Method::ladmap);
  options.objective_target = 1.01 * solver.solve(random.problem(), options).objective;
  const auto first = solver.solve(random.problem(), options);
  EXPECT_LE(first.objective, *options.objective_target);

  options.on_iteration = [&](int done, double /*residual*/) { return done < first.iterations - 1; };
  const auto earlier = solver.solve(random.problem(), options);
  EXPECT_EQ(earlier.iterations, first.iterations - 1);
  EXPECT_GT(earlier.objective, *options.objective_target);
  EXPECT_FALSE(earlier.converged);
}

}  // namespace
}  // namespace tilt::test
