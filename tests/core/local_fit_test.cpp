// A Jacobian for each run of entries, against the same Jacobian written out in full.

#include <gtest/gtest.h>

#include <Eigen/Core>
#include <random>

#include "backend/context.hpp"
#include "solver/inner_loop.hpp"

namespace tilt::detail {
namespace {

using Eigen::MatrixXd;

class LocalJacobians : public testing::TestWithParam<Method> {
 protected:
  static constexpr int rows = 24;
  static constexpr int cols = 4;

  MatrixXd drawn(int height, int width) {
    std::uniform_real_distribution<double> uniform(-1, 1);
    return MatrixXd::NullaryExpr(height, width, [&] { return uniform(random_); });
  }

  MatrixXd orthonormal(int height, int width) {
    MatrixXd columns = drawn(height, width);
    for (int j = 0; j < width; ++j) {
      columns.col(j) -= columns.leftCols(j) * (columns.leftCols(j).transpose() * columns.col(j));
      columns.col(j).normalize();
    }
    return columns;
  }

  Ref<double> placed(const MatrixXd& matrix) {
    held_.emplace_back(context_->memory(), matrix.rows(), matrix.cols());
    const Ref<double> room = held_.back();
    context_->memory().upload(std::vector(matrix.data(), matrix.data() + matrix.size()), room);
    return room;
  }

  /// Returns A.
  std::vector<double> solve(const Linearisation<double>& problem) {
    InnerSettings settings;
    settings.method = GetParam();
    settings.lambda = 1 / std::sqrt(rows);
    settings.max_iterations = 12;
    InnerLoop<double> loop(context_->backend<double>(), context_->memory());
    loop.prepare(rows, cols, settings);
    loop.solve(problem);
    loop.solve(problem);  // Warm, for the methods that are.
    return context_->memory().download(loop.iterate().low_rank);
  }

  /// `shared` is the count of parameters that tie the runs together, or 0.
  void expect_same_steps(int runs, int freedom, int shared) {
    const int length = rows * cols / runs;
    MatrixXd blocks(length, freedom * runs);
    MatrixXd full = MatrixXd::Zero(Eigen::Index{rows} * cols, blocks.cols());
    for (Eigen::Index run = 0; run < runs; ++run) {
      full.block(run * length, run * freedom, length, freedom) =
          blocks.middleCols(run * freedom, freedom) = orthonormal(length, freedom);
    }
    const Ref<double> data = placed(drawn(rows, 1) * drawn(1, cols) + 0.2 * drawn(rows, cols));
    LocalJacobian<double> local{placed(blocks)};
    if (shared > 0) {
      const MatrixXd ties = orthonormal(freedom * runs, shared);
      local.ties = placed(ties);
      full *= ties;
    }
    const std::vector<double> expected = solve({data, {}, placed(full)});
    const std::vector<double> found = solve({data, {}, {}, nullptr, local});
    const std::vector<double> unmoved = solve({data, {}, {}});
    double effect = 0;
    for (std::size_t i = 0; i < expected.size(); ++i) {
      EXPECT_NEAR(found[i], expected[i], 1e-9) << i;
      effect = std::max(effect, std::abs(unmoved[i] - expected[i]));
    }
    EXPECT_GT(effect, 0.01);
  }

 private:
  std::mt19937 random_{7};
  std::unique_ptr<Context> context_ = Device::cpu().provider().open();
  Entered entered_{*context_, 1};
  std::vector<Held<double>> held_;
};

TEST_P(LocalJacobians, OneForEachColumnTakesTheStepsOfTheFullOne) { expect_same_steps(cols, 6, 0); }

TEST_P(LocalJacobians, CellsThatShareParametersDoToo) { expect_same_steps(3 * cols, 4, 10); }

INSTANTIATE_TEST_SUITE_P(EveryMethod, LocalJacobians,
                         testing::Values(Method::fast, Method::adm, Method::ladmap,
                                         Method::ladmap_vws, Method::ladmap_vws_svdws));

}  // namespace
}  // namespace tilt::detail
