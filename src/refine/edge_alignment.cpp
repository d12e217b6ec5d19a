#include "refine/edge_alignment.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "features/edgels.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int cells = 16;  // Along each side. Edges are pooled in them, since flows are smooth.
// A direction that no edge speaks of stays put, as if this share of the edges held it.
constexpr double stiffness = 2e-3;

/// The edges of a cell that run near one axis.
struct Pool {
  double weight = 0;
  double slope = 0;  // Times the weight.
};

}  // namespace

HostPatch download_patch(Context& context, MeshSampler& sampler, const Level& level,
                         const Warp& warp) {
  const std::vector<float> bordered =
      context.memory().download(sampler.sample(level, warp, Order::x_first));
  const auto [width, height] = level.samples;
  HostPatch patch{level.samples, {}};
  patch.values.reserve(bordered.size());
  for (int y = 1; y <= height; ++y) {
    const auto first = bordered.begin() + std::ptrdiff_t{y} * (width + 2) + 1;
    patch.values.insert(patch.values.end(), first, first + width);
  }
  return patch;
}

// After a step, a line along x has moved by the flow's y, so its slope has gained ∂flow.y/∂x.
std::array<double, 2> align_with_edges(const HostPatch& patch, double reach, CurvedWarp& warp) {
  const auto [width, height] = patch.size;
  const Point cell{(width + 1.0) / cells, (height + 1.0) / cells};
  std::vector<std::array<Pool, 2>> pools(cells * cells);
  std::array<double, 2> totals{};
  const Edgels edgels = find_edgels(patch, {0, 0, width, height});
  for (int i = 0; i < edgels.size(); ++i) {
    const Edgel edgel = edgels[i];
    const int axis = std::abs(edgel.dx) > edgel.dy ? 0 : 1;
    const double slope = axis == 0 ? edgel.dy / edgel.dx : edgel.dx / edgel.dy;
    const double weight = edgel.weight * biweight(slope, reach);
    const auto column = static_cast<int>(edgel.x / cell.x + cells / 2.0);
    const auto row = static_cast<int>(edgel.y / cell.y + cells / 2.0);
    Pool& pool = pools[row * cells + column][axis];
    pool = {pool.weight + weight, pool.slope + weight * slope};
    totals[axis] += weight;
  }

  const int freedom = warp.freedom();
  const auto flows = flows_of(warp, patch.size, mesh_nodes(patch.size, cells + 1));
  Eigen::MatrixXd normal =
      stiffness * (1 + totals[0] + totals[1]) * Eigen::MatrixXd::Identity(freedom, freedom);
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(freedom);
  Eigen::VectorXd gains(freedom);
  for (int index = 0; index < cells * cells; ++index) {
    for (int axis = 0; axis < 2; ++axis) {
      for (int k = 0; k < freedom; ++k) {
        const Point* top = &flows[k][index + index / cells];
        const Point* bottom = top + cells + 1;
        gains[k] = axis == 0 ? (top[1] + bottom[1] - top[0] - bottom[0]).y / (2 * cell.x)
                             : (bottom[0] + bottom[1] - top[0] - top[1]).x / (2 * cell.y);
      }
      normal += pools[index][axis].weight * gains.lazyProduct(gains.transpose());
      sum += pools[index][axis].slope * gains;
    }
  }
  Step step{};
  Eigen::VectorXd::Map(step.data(), freedom) = normal.ldlt().solve(sum);
  warp.take_safely(step);
  return totals;
}

}  // namespace tilt::detail
