#include "track/key_patch.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "rectify/pose.hpp"

namespace tilt::detail {
namespace {

constexpr int blocks_along = 6;
constexpr double least_likeness = 0.6;  // The correlation that a block keeps under motion blur.
constexpr double damping = 1e-4;        // Holds what stripes leave open.

}  // namespace

KeyPatch::KeyPatch(const HostPatch& patch) : size_(patch.size) {
  const auto cut = [](int index, int side) { return 1 + index * (side - 2) / blocks_along; };
  for (int i = 0; i < blocks_along * blocks_along; ++i) {
    const int left = cut(i % blocks_along, size_.width);
    const int top = cut(i / blocks_along, size_.height);
    Block block = block_of(patch, {left, top, cut(i % blocks_along + 1, size_.width) - left,
                                   cut(i / blocks_along + 1, size_.height) - top});
    if (block.energy > 0) {  // False too where a sample is missing.
      blocks_.push_back(std::move(block));
    }
  }
}

KeyPatch::Block KeyPatch::block_of(const HostPatch& patch, const Window& part) {
  const auto [width, height] = patch.size;
  const int count = part.width * part.height;
  Block block;
  block.levels.resize(count);
  block.gains.resize(count, 8);
  for (int i = 0; i < count; ++i) {
    const int x = part.x + i % part.width;
    const int y = part.y + i / part.width;
    const auto [u, v] = map_point(to_square(patch.size), {1.0 * x, 1.0 * y});
    const double du = (patch.row(y)[x + 1] - patch.row(y)[x - 1]) * width / 4.0;
    const double dv = (patch.row(y + 1)[x] - patch.row(y - 1)[x]) * height / 4.0;
    const double outwards = du * u + dv * v;
    block.indices.push_back(y * width + x);
    block.levels[i] = patch.row(y)[x];
    block.gains.row(i) =
        (Vector() << du * u, du * v, du, dv * u, dv * v, dv, -outwards * u, -outwards * v)
            .finished()
            .cast<float>();
  }
  if (count > 0 && block.gains.allFinite()) {
    block.levels.array() -= block.levels.mean();
    block.gains.rowwise() -= block.gains.colwise().mean().eval();
    block.normal = block.gains.transpose().lazyProduct(block.gains).cast<double>();
    block.energy = block.levels.squaredNorm();
  }
  return block;
}

KeyPatch::Match KeyPatch::match(const HostPatch& patch) const {
  Match found;
  Matrix normal = Matrix::Zero();
  Vector sum = Vector::Zero();
  double all = 0;
  Eigen::VectorXf levels;
  for (const Block& block : blocks_) {
    levels.resize(block.levels.size());
    std::transform(block.indices.begin(), block.indices.end(), levels.data(),
                   [&](int index) { return patch.values[index]; });
    levels.array() -= levels.mean();
    const double energy = levels.squaredNorm();
    const double likeness = levels.dot(block.levels) / std::sqrt(energy * block.energy);
    const double share = std::sqrt(block.energy);
    all += share;
    found.in_view += std::isnan(energy) ? 0 : share;
    found.alike += likeness > least_likeness ? share : 0;
    if (likeness > 0) {
      const double weight = squared(squared(likeness));
      levels = static_cast<float>(std::sqrt(block.energy / energy)) * levels - block.levels;
      normal += weight * block.normal;
      sum += weight * block.gains.transpose().lazyProduct(levels).cast<double>();
    }
  }
  if (!(normal.trace() > 0)) {
    return {};
  }
  found.in_view /= all;
  found.alike /= all;
  normal.diagonal().array() += damping * normal.trace() / 8;
  const Vector p = -normal.llt().solve(sum);
  found.correction = {{{1 + p[0], p[1], p[2]}, {p[3], 1 + p[4], p[5]}, {p[6], p[7], 1}}};
  found.move = p.norm() * std::max(size_.width, size_.height) / 2;
  return found;
}

}  // namespace tilt::detail
