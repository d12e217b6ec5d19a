#pragma once

#include "backend/formulas.hpp"

namespace tilt::detail {

/// Smooth fields over a patch with its border, known at a grid of nodes and bilinear between them.
/// The outermost nodes lie on the outermost samples. A vector is two fields, the first along u.
struct Mesh {
  const float* values;  ///< In a back end's memory: u fastest, then v, then the field.
  int side;             ///< In nodes, at least 2.
  int fields;

  /// A place between two nodes.
  struct Between {
    int node;
    float share;
  };

  /// For sample `index` of `count` along either axis.
  TILT_HOST_DEVICE Between locate(int index, int count) const {
    const float at = static_cast<float>(index * (side - 1)) / static_cast<float>(count - 1);
    const int node = static_cast<int>(at) < side - 2 ? static_cast<int>(at) : side - 2;
    return {node, at - static_cast<float>(node)};
  }

  TILT_HOST_DEVICE float at_column(int field, int node, Between v) const {
    const float* first = values + (field * side + v.node) * side + node;
    return first[0] + v.share * (first[side] - first[0]);
  }

  TILT_HOST_DEVICE float at(int field, Between u, Between v) const {
    const float first = at_column(field, u.node, v);
    return first + u.share * (at_column(field, u.node + 1, v) - first);
  }
};

/// `in`, a plane of this size, bilinear at (x, y); NaN outside it.
TILT_HOST_DEVICE inline float level_at(const float* in, int width, int height, float x, float y) {
  if (!(x >= 0 && x <= static_cast<float>(width - 1) && y >= 0 &&
        y <= static_cast<float>(height - 1))) {
    return NAN;
  }
  const int left = static_cast<int>(x) < width - 2 ? static_cast<int>(x) : width - 2;
  const int top = static_cast<int>(y) < height - 2 ? static_cast<int>(y) : height - 2;
  const float* first = in + top * width + left;
  const float across = x - static_cast<float>(left);
  const float upper = first[0] + across * (first[1] - first[0]);
  const float lower = first[width] + across * (first[width + 1] - first[width]);
  return upper + (y - static_cast<float>(top)) * (lower - upper);
}

}  // namespace tilt::detail
