// Each inner method, against the CPU.

#include <algorithm>
#include <cmath>

#include "cuda/comparison.hpp"
#include "support/scenes.hpp"

namespace tilt::testing {
namespace {

template <class T>
using Problem = scenes::RandomProblem<T>;

template <class T>
class Methods : public GpuTest {
 protected:
  /// D of rank 2 with a few outliers; a column of J repeats.
  static Problem<T> rank_deficient_problem() {
    Problem<T> input(40, 31, 4, 1);
    for (int i = 0; i < 40; ++i) {
      for (int j = 0; j < 31; ++j) {
        const bool outlier = i % 9 == 2 && j % 7 == i % 5;
        input.data(i, j) = std::sin(0.4 * i + 0.7 * j) + (outlier ? 1 : 0);
        input.jacobian(i * 31 + j, 3) = input.jacobian(i * 31 + j, 2);
      }
    }
    return input;
  }

  static std::vector<Problem<T>> full_rank_problems() {
    return {{33, 33, 8, 2}, {61, 17, 11, 3}, {15, 47, 0, 4}};
  }

  static std::string describe(const Problem<T>& input, Method method) {
    return std::string(to_string(method)) + ", " + std::to_string(input.data.rows) + " x " +
           std::to_string(input.data.cols);
  }

  /// Both sides take the same steps, so only rounding parts them: half the digits must agree.
  InnerResult<T> compare_steps(const Problem<T>& input, InnerOptions options,
                               const InnerResult<T>* warm_start = nullptr) {
    SCOPED_TRACE(describe(input, options.method));
    if (options.method == Method::fast) {
      // Later it adds noise to eigenvectors, whose signs are arbitrary.
      options.max_iterations = std::min(options.max_iterations, 3);
    }
    const InnerResult<T> expected = cpu_.solve(input.problem(), options, warm_start);
    InnerResult<T> found = gpu().solve(input.problem(), options, warm_start);
    const auto expect = [](const char* name, const std::vector<T>& wanted,
                           const std::vector<T>& got, double scale = 0) {
      expect_agreement({name, {wanted.begin(), wanted.end()}, scale}, {got.begin(), got.end()},
                       std::sqrt(roundings<T>(1)));
    };
    expect("A", expected.low_rank.values, found.low_rank.values);
    expect("E", expected.sparse.values, found.sparse.values);
    // It may be zero. What sets its rounding is an entry of D over the norm of a column of J.
    expect("delta tau", expected.delta_tau, found.delta_tau,
           0.5 / std::sqrt(input.data.values.size()));
    expect("objective", {static_cast<T>(expected.objective)}, {static_cast<T>(found.objective)});
    EXPECT_EQ(found.iterations, expected.iterations);
    EXPECT_EQ(found.full_factorisations, expected.full_factorisations);
    return found;
  }

  /// Each side's objective must lie in the interval that the other's duality gap proves.
  void compare_optima(const Problem<T>& input, Method method) {
    SCOPED_TRACE(describe(input, method));
    InnerOptions options;
    options.method = method;
    const InnerResult<T> expected = cpu_.solve(input.problem(), options);
    const InnerResult<T> found = gpu().solve(input.problem(), options);
    const double slack = roundings<T>(64) * expected.objective;
    EXPECT_TRUE(found.converged);
    EXPECT_GE(found.objective + slack, expected.objective - expected.duality_gap);
    EXPECT_GE(expected.objective + slack, found.objective - found.duality_gap);
    EXPECT_NEAR(found.objective, expected.objective, 1e-3 * expected.objective);
    EXPECT_NEAR(found.iterations, expected.iterations, 2 + expected.iterations / 4.0);

    const InnerResult<T> again = gpu().solve(input.problem(), options);
    EXPECT_TRUE(again.low_rank.values == found.low_rank.values) << "a second solve differs";

    if (method == Method::fast || method == Method::ladmap_vws) {
      options.max_iterations = 1;
      compare_steps(input, options, &expected);
    }
  }

 private:
  Solver& gpu() { return gpu_ ? *gpu_ : gpu_.emplace(cuda::device()); }

  Solver cpu_;
  std::optional<Solver> gpu_;
};

TYPED_TEST_SUITE(Methods, Precisions, );

TYPED_TEST(Methods, TakeTheSameSteps) {
  InnerOptions options;
  options.max_iterations = 12;
  for (const auto& input : this->full_rank_problems()) {
    for (const Method method : all_methods) {
      options.method = method;
      this->compare_steps(input, options);
    }
  }
}

TYPED_TEST(Methods, TakeTheSameWarmSvdSteps) {
  InnerOptions options;
  options.method = Method::ladmap_vws_svdws;
  options.max_iterations = 12;
  for (const auto& input : this->full_rank_problems()) {
    for (const SvdStep step : {SvdStep::scaled, SvdStep::gradient}) {
      options.svd_step = step;
      const auto found = this->compare_steps(input, options);
      EXPECT_LT(found.full_factorisations, found.iterations) << "no warm step was taken";
    }
  }
}

TYPED_TEST(Methods, ReachTheSameOptimum) {
  auto inputs = this->full_rank_problems();
  inputs.push_back(this->rank_deficient_problem());
  inputs.emplace_back(130, 8, 2, 5);  // So tall that `fast` keeps a subspace.
  for (const auto& input : inputs) {
    for (const Method method : all_methods) {
      this->compare_optima(input, method);
    }
  }
}

TYPED_TEST(Methods, TakeTheSameStepsAtAMillionEntries) {
  const Problem<TypeParam> input(1000, 1000, 4, 5);
  InnerOptions options;
  options.max_iterations = 2;
  for (const Method method : all_methods) {
    options.method = method;
    // SVDs in double are slow, so there one of the paper's methods stands for the four.
    if (std::is_same_v<TypeParam, float> || method == Method::fast ||
        method == Method::ladmap_vws_svdws) {
      this->compare_steps(input, options);
    }
  }
}

}  // namespace
}  // namespace tilt::testing
