#pragma once

// Edgels: short oriented pieces of edges, from the structure tensor of Scharr's gradients over
// small blocks. They suit textures and print, whose edges are too short to be traced.

#include <cmath>
#include <vector>

#include "base/wide_vectors.hpp"
#include "features/records.hpp"
#include "rectify/pose.hpp"
#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// A short piece of an edge.
struct Edgel {
  float x = 0;  ///< In image pixels, from the origin of its set.
  float y = 0;
  float dx = 1;  ///< Unit vector along the edge, with dy ≥ 0.
  float dy = 0;
  float weight = 0;  ///< Up to 1, for a strong and straight piece.
  float slope = 0;   ///< Of the grey level across it, per sample.
};

using Edgels = Records<Edgel>;

/// Measures places from `origin` instead.
void move_origin(Point origin, Edgels& edgels);

/// The blocks of samples that edgels are made from.
struct Blocks {
  Size size{3, 3};
  Size stride{3, 3};
  /// Weights go with the fourth power of a block's coherence, or if strict with the twelfth.
  bool strict = false;
};

/// The range of the grey levels, or 0 if that is mere rounding.
float contrast_of(const HostPatch& patch);

/// One edgel for each block that has a clear direction, about the centre of `window`, which the
/// patch spans.
Edgels find_edgels(const HostPatch& patch, const Window& window, const Blocks& blocks = {});

/// The sine of the angle from a pencil's line through an edgel to the edgel.
class Deviation {
 public:
  explicit Deviation(const Pencil& pencil)
      : cos_(std::cos(pencil.angle)),
        sin_(std::sin(pencil.angle)),
        convergence_(pencil.convergence) {}

  float operator()(const Edgel& edgel) const {
    const float x = cos_ - convergence_ * edgel.x;
    const float y = sin_ - convergence_ * edgel.y;
    const float sine = (x * edgel.dy - y * edgel.dx) / std::sqrt(x * x + y * y + 1e-12F);
    return x * edgel.dx + y * edgel.dy < 0 ? -sine : sine;
  }

  /// Whether the edgel lies within `angle`, a small one, of the pencil.
  bool within(const Edgel& edgel, double angle) const {
    const float x = cos_ - convergence_ * edgel.x;
    const float y = sin_ - convergence_ * edgel.y;
    const float across = x * edgel.dy - y * edgel.dx;
    return across * across <= static_cast<float>(angle * angle) * (x * x + y * y);
  }

  /// How far the edgel lies beside the pencil's line through the origin.
  float offset(const Edgel& edgel) const { return cos_ * edgel.y - sin_ * edgel.x; }

 private:
  float cos_;
  float sin_;
  float convergence_;
};

}  // namespace tilt::detail
