#pragma once

// Frames are planned for planes. So a curved result is first turned into a flat one. For a plane
// through a lens, that is the result in the undistorted image. For a bent surface, it is that of
// the picture which its nearest homography would have given.

#include "render/polygon.hpp"
#include "tilt/render.hpp"

namespace tilt::detail {

struct Flattened {
  Result result;
  /// What the real picture covers of that one. It need not be convex.
  Polygon picture;
};

/// How a surface bends beyond its window is a guess, so a frame usually goes no further than this.
inline constexpr double page_margin = 0.3;

/// A planar result stays as it is. A cylinder is followed to `margin` times half its window beyond
/// each end.
Flattened flattened(const Result& result, Size image_size, double margin);

/// The curve for a frame whose `transform` leads into the flattened picture.
Curve curve_for(const Frame& frame, const Result& curved);

/// The edge of the picture in the undistorted image, as far as that is stretched at most so many
/// times along a radius.
Polygon undistorted_picture(const Curve& curve, Size image_size, double most_magnified = 8);

}  // namespace tilt::detail
