// Missing entries, noise, wild outliers and device memory, against the CPU.

#include <gmock/gmock.h>

#include "cuda/comparison.hpp"
#include "support/planted.hpp"

namespace tilt::testing {
namespace {

using scenes::Planted;

template <class T>
class RobustPca : public GpuTest {
 protected:
  static void expect_same(const char* name, const std::vector<T>& expected,
                          const std::vector<T>& found) {
    // Each side stops within about the default tolerance of the optimum.
    expect_agreement({name, {expected.begin(), expected.end()}, 0}, {found.begin(), found.end()},
                     1e-3);
  }

  static void compare_with_cpu(const Planted<T>& input, const InnerOptions& options = {}) {
    const InnerResult<T> expected = Solver().solve(input.problem(), options);
    const InnerResult<T> found = Solver(cuda::device()).solve(input.problem(), options);
    EXPECT_TRUE(found.converged);
    EXPECT_NEAR(found.iterations, expected.iterations, 2);
    expect_same("A", expected.low_rank.values, found.low_rank.values);
    expect_same("E", expected.sparse.values, found.sparse.values);
    expect_same("sigma", expected.singular_values, found.singular_values);
    EXPECT_TRUE(found.outliers.values == expected.outliers.values);
    const double slack = roundings<T>(64) * expected.objective;
    EXPECT_GE(found.objective + slack, expected.objective - expected.duality_gap);
    EXPECT_GE(expected.objective + slack, found.objective - found.duality_gap);
    EXPECT_LT(found.duality_gap, 4 * expected.duality_gap + slack);
  }

  template <class Entry>
  static MatrixView<Entry> resident(Side& side, const Matrix<Entry>& matrix) {
    const Ref<Entry> copy = side.matrix({matrix.cols, matrix.rows}, matrix.values);
    return cuda::device_matrix<Entry>(copy.data, matrix.rows, matrix.cols, matrix.cols);
  }

  template <class Entry>
  static std::vector<Entry> fetched(Side& side, const MatrixView<Entry>& view) {
    EXPECT_EQ(view.memory, Memory::device);
    return side.memory().download(Ref<Entry>{const_cast<Entry*>(view.data), view.cols, view.rows});
  }
};

TYPED_TEST_SUITE(RobustPca, Precisions, );

TYPED_TEST(RobustPca, MissingEntriesAndWildOutliers) {
  Planted<TypeParam> input(44, 50, 1, 1e6);
  input.hide(15);
  this->compare_with_cpu(input);
  input.shift({0.5, -0.2});
  this->compare_with_cpu(input);
}

TYPED_TEST(RobustPca, NoiseAndACapInASubspace) {
  Planted<TypeParam> input(400, 24, 1);
  input.add_noise(0.01);
  InnerOptions options;
  options.noise = 0.02;
  options.max_rank = 2;
  this->compare_with_cpu(input, options);
}

TYPED_TEST(RobustPca, AMillionEntries) { this->compare_with_cpu({1000, 1000, 40}); }

TYPED_TEST(RobustPca, MatricesStayInDeviceMemory) {
  using T = TypeParam;
  Planted<T> input(30, 36, 1);
  input.hide(10);
  input.shift({0.4});
  Side side(cuda::device());
  const InnerProblem<T> there{this->resident(side, input.data),
                              this->resident(side, input.jacobian),
                              {},
                              {},
                              this->resident(side, input.observed)};
  const InnerResult<T> expected = Solver(cuda::device()).solve(input.problem());
  const InnerResult<T> found = Solver(cuda::device()).solve(there);  // It outlives its solver.
  EXPECT_TRUE(found.low_rank.values.empty() && found.u.values.empty());
  EXPECT_EQ(found.singular_values, expected.singular_values);
  EXPECT_EQ(this->fetched(side, found.on_device.low_rank), expected.low_rank.values);
  EXPECT_EQ(this->fetched(side, found.on_device.sparse), expected.sparse.values);
  EXPECT_EQ(this->fetched(side, found.on_device.multiplier), expected.multiplier.values);
  EXPECT_EQ(this->fetched(side, found.on_device.u), expected.u.values);
  EXPECT_EQ(this->fetched(side, found.on_device.v), expected.v.values);
  EXPECT_EQ(this->fetched(side, found.on_device.outliers), expected.outliers.values);

  const InnerResult<T> warm = Solver(cuda::device()).solve(there, {}, &found);
  EXPECT_LT(2 * warm.iterations, found.iterations);

  InnerProblem<T> mistaken = there;
  mistaken.data.data = input.data.values.data();
  EXPECT_THAT([&] { Solver(cuda::device()).solve(mistaken); },
              ::testing::ThrowsMessage<Error>(::testing::HasSubstr("marked as device memory")));
}

}  // namespace
}  // namespace tilt::testing
