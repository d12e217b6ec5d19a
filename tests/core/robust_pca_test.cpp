// The inner problem as people bring it: with holes, noise and wild entries.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "core/reference.hpp"
#include "support/planted.hpp"

namespace tilt::test {
namespace {

using scenes::Planted;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr Method every_method[] = {Method::fast, Method::adm, Method::ladmap, Method::ladmap_vws,
                                   Method::ladmap_vws_svdws};

template <class T>
InnerResult<T> solved(const Planted<T>& input, const InnerOptions& options = {}) {
  return Solver().solve(input.problem(), options);
}

InnerOptions by(Method method) {
  InnerOptions options;
  options.method = method;
  return options;
}

InnerOptions to_within(double tolerance, InnerOptions options = {}) {
  options.tolerance = tolerance;
  return options;
}

InnerOptions under_noise(double deviation, InnerOptions options = {}) {
  options.noise = deviation;
  return options;
}

template <class T>
void expect_recovery(const Planted<T>& input, const InnerResult<T>& result, int rank,
                     double error) {
  EXPECT_TRUE(result.converged);
  EXPECT_LT(input.error(result.low_rank), error);
  EXPECT_EQ(result.rank, rank);
  EXPECT_TRUE(result.outliers.values == input.outliers.values);
}

template <class T>
void expect_factors(const InnerResult<T>& result) {
  const double rounding = 100 * std::numeric_limits<T>::epsilon();
  const int rank = result.rank;
  const Dense sigma{rank, 1, {result.singular_values.begin(), result.singular_values.end()}};
  ASSERT_EQ(result.u.cols, rank);
  ASSERT_EQ(result.v.cols, rank);
  ASSERT_EQ(static_cast<int>(sigma.values.size()), rank);
  EXPECT_TRUE(std::is_sorted(sigma.values.rbegin(), sigma.values.rend()));
  const Dense u = dense(result.u);
  const Dense v = dense(result.v);
  const Dense a = dense(result.low_rank);
  EXPECT_LE(norm(u * diagonal(sigma) * transpose(v) - a), rounding * norm(a));
  const Dense identity = diagonal({rank, 1, std::vector<double>(rank, 1)});
  EXPECT_LT(largest_magnitude(transpose(u) * u - identity), std::sqrt(rounding) / 10);
  EXPECT_LT(largest_magnitude(transpose(v) * v - identity), std::sqrt(rounding) / 10);
}

TEST(RobustPca, RecoversEveryShapeWithItsFactorsAndOutliers) {
  for (const auto& [rows, cols] : {std::pair{60, 70}, {150, 130}, {1500, 40}, {40, 1500}}) {
    SCOPED_TRACE(std::to_string(rows) + " x " + std::to_string(cols));
    const Planted<double> input(rows, cols, 2);
    const auto result = solved(input, to_within(1e-6));
    EXPECT_LT(input.error(result.low_rank), std::max(rows, cols) > 1000 ? 0.1 : 1e-5);
    expect_factors(result);
    expect_factors(solved(Planted<float>(rows, cols, 2)));
  }
  const Planted<float> input(200, 160, 6);
  expect_recovery(input, solved(input), 6, 2e-4);
}

TEST(RobustPca, FillsMissingEntriesWithOrWithoutAJacobian) {
  for (const Method method : every_method) {
    SCOPED_TRACE(to_string(method));
    Planted<double> input(90, 110, 2);
    input.hide(25);
    const auto plain = solved(input, by(method));
    expect_recovery(input, plain, 2, 1e-3);
    for (std::size_t i = 0; i < input.observed.values.size(); ++i) {
      ASSERT_TRUE(input.observed.values[i] != 0 || plain.sparse.values[i] == 0);
    }
    input.shift({0.5, -0.25});
    const auto moved = solved(input, by(method));
    expect_recovery(input, moved, 2, 1e-3);
    EXPECT_NEAR(moved.delta_tau[1], -0.25, 1e-3);
  }
}

TEST(RobustPca, RefusesANanThatIsNotMaskedAndSaysHowToMaskIt) {
  Planted<float> input(20, 30, 1);
  input.hide(10);
  const auto missing = std::find(input.observed.values.begin(), input.observed.values.end(), 0);
  *missing = 1;
  EXPECT_THAT([&] { solved(input); }, ThrowsMessage<Error>(HasSubstr("`observed`")));
  input.observed = Matrix<std::uint8_t>(20, 30);
  EXPECT_THAT([&] { solved(input); }, ThrowsMessage<Error>(HasSubstr("no entry")));
  input.observed = Matrix<std::uint8_t>(30, 20);
  EXPECT_THAT([&] { solved(input); }, ThrowsMessage<Error>(HasSubstr("another size")));
}

TEST(RobustPca, DenseNoiseAddsNothingToTheRank) {
  for (const Method method : {Method::fast, Method::ladmap}) {
    for (const unsigned missing : {0, 20}) {
      Planted<double> input(140, 120, 4);
      input.add_noise(0.01);
      input.hide(missing);
      const auto result = solved(input, under_noise(0.01, by(method)));
      EXPECT_TRUE(result.converged);
      EXPECT_EQ(result.rank, 4);
      EXPECT_LT(input.error(result.low_rank), 0.01);
      EXPECT_GT(solved(input, by(method)).rank, 40) << "the noise is too faint to matter";
      int mistaken = 0;
      for (std::size_t i = 0; i < input.outliers.values.size(); ++i) {
        mistaken += result.outliers.values[i] != input.outliers.values[i] ? 1 : 0;
      }
      EXPECT_LE(mistaken, 20);
    }
  }
}

TEST(RobustPca, TheSizeOfTheOutliersDoesNotMatter) {
  for (const double size : {1e3, 1e6, 1e30}) {
    SCOPED_TRACE(size);
    Planted<float> input(100, 120, 3, size);
    for (const Method method : every_method) {
      SCOPED_TRACE(to_string(method));
      expect_recovery(input, solved(input, by(method)), 3, 1e-3);
    }
    InnerOptions options;
    options.gap_tolerance = 1e-2;
    expect_recovery(input, solved(input, options), 3, 1e-3);
    input.shift({0.3});
    expect_recovery(input, solved(input), 3, 1e-3);
  }
}

TEST(RobustPca, ALargePartOfAIsNotTakenForOutliers) {
  Planted<double> input(120, 120, 2, 1e6);
  for (int i = 0; i < 70; ++i) {
    for (int j = 0; j < 70; ++j) {  // A third of the entries, at thousands of times the median.
      input.truth(i, j) += 5000;
      input.data(i, j) += 5000;
    }
  }
  const auto result = solved(input, to_within(1e-7));
  EXPECT_TRUE(result.converged);
  EXPECT_LT(input.error(result.low_rank), 1e-6);
}

TEST(RobustPca, RowsOfUnequalSizeAreNotFrozenOnTheirWay) {
  Planted<double> input(300, 300, 4);
  for (int j = 0; j < 300; ++j) {
    input.data(7, j) += 5 * input.truth(7, j);
    input.truth(7, j) *= 6;
  }
  EXPECT_LT(input.error(solved(input).low_rank), 3e-4);
}

TEST(RobustPca, TheErrorFollowsTheTolerance) {
  Planted<double> input(150, 150, 5);
  for (const double tolerance : {1e-3, 1e-5, 1e-8, 1e-11}) {
    const auto result = solved(input, to_within(tolerance));
    EXPECT_TRUE(result.converged);
    EXPECT_LT(input.error(result.low_rank), 5 * tolerance);
  }
  input.hide(20);
  input.shift({1});
  expect_recovery(input, solved(input, to_within(1e-8)), 5, 1e-6);
  EXPECT_THAT([] { solved(Planted<float>(9, 9, 1), to_within(1e-8)); },
              ThrowsMessage<Error>(HasSubstr("in double")));
}

TEST(RobustPca, TheRankKeepsUnderItsCap) {
  for (const auto& [rows, cols] : {std::pair{50, 40}, {130, 120}}) {
    for (const Method method : every_method) {
      SCOPED_TRACE(to_string(method));
      Planted<double> input(rows, cols, 3);
      input.add_noise(0.01);
      for (const int cap : {1, 3}) {
        InnerOptions options = by(method);
        options.max_rank = cap;
        const auto result = solved(input, options);
        EXPECT_TRUE(result.converged);
        EXPECT_EQ(result.rank, cap);
        EXPECT_EQ(input.error(result.low_rank) < 0.05, cap == 3);
        expect_factors(result);
      }
    }
  }
}

TEST(RobustPca, ARankThatOutgrowsTheSubspaceIsStillFound) {
  Planted<float> input(130, 130, 2);
  input.add_noise(0.5);
  const auto result = solved(input);
  const auto reference = solved(input, by(Method::ladmap));
  EXPECT_GT(result.rank, 60);
  EXPECT_NEAR(result.objective, reference.objective, 1e-3 * reference.objective);
  EXPECT_EQ(result.full_factorisations, 0);
}

// Whenever it is stopped, its interval must hold the optimum, as a tight solve brackets that.
TEST(RobustPca, TheCertificateIsATrueBound) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    const int side = seed < 10 ? 20 + 3 * seed : 210;  // The last are bounded by Cholesky.
    Planted<double> input(side + 9, side, 2, seed % 3 == 0 ? 1e4 : 10, seed);
    InnerOptions options = under_noise(seed % 2 == 0 ? 0.05 : 0);
    input.add_noise(options.noise);
    input.hide(seed % 4 < 2 ? 15 : 0);
    input.shift(std::vector<double>(seed % 5 == 1 ? 2 : 0, 0.3));
    options.gap_tolerance = 1e-4;
    const auto tight = solved(input, options);
    ASSERT_TRUE(tight.converged);
    EXPECT_LE(tight.duality_gap, 1e-4 * tight.objective);
    options.gap_tolerance.reset();
    for (const int iterations : {1, 4, 1000}) {
      options.max_iterations = iterations;
      const auto early = solved(input, options);
      EXPECT_LE(early.objective - early.duality_gap, tight.objective);
      EXPECT_GE(early.objective, tight.objective - tight.duality_gap);
    }
  }
}

TEST(RobustPca, TheBoundByCholeskyIsAboveTheNormOfYAndNearIt) {
  const Planted<double> input(230, 210, 4);
  const auto result = solved(input);
  const Dense y = dense(result.multiplier);
  const double lambda = 1 / std::sqrt(230);
  const double dual = -dot(y, dense(input.data)) /
                      std::max({1.0, svd(y).sigma.values[0], largest_magnitude(y) / lambda});
  EXPECT_GE(result.duality_gap, result.objective - dual);
  EXPECT_LT(result.duality_gap, 5 * (result.objective - dual));
}

TEST(RobustPca, TheCertificateSurvivesRoundingAndOverflow) {
  const double optimum = solved(Planted<float>(60, 50, 2)).objective;
  for (const double move : {10.0, 1e3, 1e4}) {  // J takes it all away again.
    Planted<float> input(60, 50, 2);
    input.shift({move});
    const auto result = solved(input);
    EXPECT_LE(result.objective - result.duality_gap, 1.001 * optimum) << move;
  }

  InnerOptions options;
  options.gap_tolerance = 2e-5;  // Under the rounding of a Cholesky factor in float.
  options.max_iterations = 200;
  EXPECT_TRUE(solved(Planted<float>(208, 208, 3), options).converged);

  Planted<double> faint(40, 40, 1);
  for (double& value : faint.data.values) {
    value *= 1e-3;
  }
  faint.data(3, 4) = 1e308;
  EXPECT_NEAR(solved(faint).objective / 1e308, 1 / std::sqrt(40), 1e-9);
}

TEST(RobustPca, ALargeLambdaIsMatrixCompletion) {
  Planted<double> input(60, 50, 2, 0);
  input.hide(40);
  InnerProblem<double> problem = input.problem();
  problem.lambda = 1000;
  const auto result = Solver().solve(problem);
  EXPECT_LT(result.iterations, 60);
  EXPECT_LT(input.error(result.low_rank), 1e-3);
}

TEST(RobustPca, AWarmStartOfAnotherScaleDoesLittleHarm) {
  const Planted<double> input(120, 110, 3);
  for (const double factor : {1e-3, 1e3}) {
    Planted<double> other = input;
    for (double& value : other.data.values) {
      value *= factor;
    }
    const auto earlier = solved(other);
    const auto result = Solver().solve(input.problem(), {}, &earlier);
    EXPECT_LE(result.iterations, 2 * solved(input).iterations) << factor;
    EXPECT_LT(input.error(result.low_rank), 1e-3) << factor;
  }
}

TEST(RobustPca, ALargeMatrixInDoubleHasItsFactorsInDouble) {
  Planted<double> input(500, 520, 5, 1e50);
  input.hide(10);
  const auto result = solved(input);
  expect_recovery(input, result, 5, 3e-4);
  expect_factors(result);
  expect_recovery(input, Solver().solve(input.problem(), to_within(1e-9), &result), 5, 1e-8);
}

TEST(RobustPca, ThreadsChangeNoDigit) {
  const Planted<float> input(6000, 70, 3);
  InnerOptions options;
  options.threads = 1;
  const auto alone = solved(input, options);
  options.threads = 3;
  EXPECT_TRUE(solved(input, options).low_rank.values == alone.low_rank.values);
}

TEST(RobustPca, AMatrixPastTheLimitIsRefusedUnread) {
  EXPECT_NO_THROW(validate_size(76800, 500));
  const float only = 1;
  const InnerProblem<float> problem{{&only, 30000, 30000, 30000, 1}, {}, {}, {}};
  EXPECT_THAT([&] { Solver().solve(problem); },
              ThrowsMessage<Error>(HasSubstr("max_matrix_entries raises it")));
}

TEST(RobustPca, RefusesBadOptionsAndDeviceMemory) {
  const Planted<double> input(9, 9, 1);
  InnerOptions capped;
  capped.max_rank = 0;
  for (const InnerOptions& options :
       {under_noise(-1), under_noise(NAN), to_within(0), to_within(1), to_within(NAN), capped}) {
    EXPECT_THROW(solved(input, options), Error);
  }
  InnerProblem<double> problem = input.problem();
  problem.data.memory = Memory::device;
  EXPECT_THAT([&] { Solver().solve(problem); }, ThrowsMessage<Error>(HasSubstr("device memory")));
}

}  // namespace
}  // namespace tilt::test
