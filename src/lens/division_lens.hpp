#pragma once

// Fitzgibbon's division model of radial distortion, with two coefficients. Here and in the rest of
// this folder, places are about the picture's middle, in units of half its diagonal.

#include <Eigen/Core>

#include "base/geometry.hpp"

namespace tilt::detail {

struct DivisionLens {
  Point centre;
  double k1 = 0;
  double k2 = 0;
  double focal_length = 2 * assumed_lens;

  double divisor(double radius2) const { return 1 + radius2 * (k1 + k2 * radius2); }

  /// The undistorted place, about the centre, as a homogeneous point.
  Eigen::Vector3d undistorted(Point seen) const {
    const Point d = seen - centre;
    return {d.x, d.y, divisor(dot(d, d))};
  }

  /// How far a place lies from the arc that a line of the undistorted image is seen as, by
  /// Sampson's approximation.
  double distance(const Eigen::Vector3d& line, Point seen) const {
    const Point d = seen - centre;
    const Point gradient = Point{line.x(), line.y()} + line.z() * (2 * k1 + 4 * k2 * dot(d, d)) * d;
    return line.dot(undistorted(seen)) / length_of(gradient);
  }

  /// Of a direction in the camera's frame.
  Eigen::Vector3d vanishing_point(const Eigen::Vector3d& direction) const {
    return {focal_length * direction.x(), focal_length * direction.y(), direction.z()};
  }
};

/// From those units to pixels.
inline Transform to_pixels(Size image_size) {
  const double unit = length_of({1.0 * image_size.width, 1.0 * image_size.height}) / 2;
  return scale_and_shift({unit, unit}, centre_of({0, 0, image_size.width, image_size.height}));
}

}  // namespace tilt::detail
