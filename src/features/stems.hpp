#pragma once

// The direction of letters' stems. They do not line up with each other, so the rank tells more of
// chance than of their direction.

#include "rectify/pose.hpp"
#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// A significance. The best direction of noise stays below it.
inline constexpr double some_strokes = 3.5;

struct Strokes {
  Pencil pencil;  ///< In the patch's window, about its centre.
  double significance = 0;
  bool evenly_spaced = false;  ///< The lines across them, whose spacing then sets the convergence.
};

/// Along `axis` of a close-up that spans `window`, and whose other axis is straight already.
/// `radius` is as for `polish`.
Strokes read_strokes(const HostPatch& patch, const Window& window, int axis, double radius);

}  // namespace tilt::detail
