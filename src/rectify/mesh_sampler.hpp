#pragma once

#include "rectify/pyramid.hpp"
#include "rectify/warp.hpp"

namespace tilt::detail {

/// How a patch's samples lie in a matrix.
enum class Order { x_first, y_first };

/// Hands a curved warp to the back end, as meshes.
class MeshSampler {
 public:
  explicit MeshSampler(Context& context) : context_(context) {}

  /// The patch with a border of one sample, good until the next call.
  Plane sample(const Level& level, const Warp& warp, Order order);
  /// For `Backend::differentiate_along`, good until the next call.
  Mesh flows(const Warp& warp, Size samples, Order order);

 private:
  Mesh upload(const std::vector<std::vector<Point>>& vectors, int side, Order order,
              Buffer<float>& buffer);

  Context& context_;
  Buffer<float> places_{context_.memory()}, flows_{context_.memory()}, patch_{context_.memory()};
};

}  // namespace tilt::detail
