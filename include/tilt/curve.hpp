#pragma once

#include <array>
#include <optional>
#include <vector>

#include "tilt/geometry.hpp"
#include "tilt/lens.hpp"

namespace tilt {

/// A map into an image that no homography gives: over a surface that bends about one axis or
/// freely, and through a lens that distorts. To apply it, use `point_in_image` and
/// `point_in_patch`.
struct Curve {
  static constexpr int bend_terms = 11;

  /// To (s, t) on the surface, which bends along s.
  Transform to_surface = identity_transform;
  /// From (s, t, 1) to the undistorted image, before the bend is added.
  Transform to_image = identity_transform;
  /// The bend is Σ bend[k]·Tₖ(s), in Chebyshev's polynomials. Beyond |s| = 1 it runs on straight.
  std::array<std::array<double, 3>, bend_terms> bend{};
  /// A pixel at d from `centre` lies at d/(1 + distortion·|d|²) in the undistorted image.
  double distortion = 0;
  Point centre;
  /// For paper of any shape: what is added to (s, t) before all that. They are the control points
  /// of a quadratic B-spline, on an even grid over [−1, 1]² with s fastest. Beyond it they stay.
  std::vector<Point> shifts{};
  Size shift_grid{};
  /// A calibrated lens, which takes the undistorted image to the image in place of `distortion`.
  std::optional<Lens> lens{};
};

}  // namespace tilt
