#pragma once

// Vanishing points of line segments, by RANSAC over every pair of the longest, with a prior. The
// best are refined by iteratively reweighted least squares (IRLS) on the Gaussian sphere.

#include <Eigen/Core>
#include <functional>
#include <optional>

#include "base/geometry.hpp"
#include "features/records.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {

/// A point (x, y, w) of unit length, about the principal point and in units of a typical focal
/// length: so also a direction in space, for a camera with that lens.
using Vanishing = Eigen::Vector3d;

/// A vanishing point in float, for the loops over lines.
struct Target {
  explicit Target(const Vanishing& point)
      : x(static_cast<float>(point.x())),
        y(static_cast<float>(point.y())),
        w(static_cast<float>(point.z())) {}

  float x, y, w;
};

/// A segment in those units.
struct Line {
  float x, y;    ///< Its middle.
  float dx, dy;  ///< A unit vector.
  float length;
  float uncertainty;  ///< Of its direction, in radians.

  Point at(double along) const { return Point{x, y} + along * Point{dx, dy}; }

  /// The square of the way to a point, times that of its w.
  float distance2(Target point) const {
    const float across = point.x - point.w * x, down = point.y - point.w * y;
    return across * across + down * down;
  }
  /// How far the point lies beside its line, times w.
  float beside(Target point) const {
    return dx * (point.y - point.w * y) - dy * (point.x - point.w * x);
  }
  bool is_clear_of(Target point) const {
    return distance2(point) > length * length * point.w * point.w;
  }

  /// The sine of the angle by which it misses a point; large if the point lies on it.
  float miss(Target point) const {
    const float sine = beside(point) / std::sqrt(distance2(point));
    return is_clear_of(point) ? sine : 1;
  }

  /// The largest miss with which it still counts for a point.
  float tolerance() const { return 3 * uncertainty; }

  /// From 1, if it aims straight at the point, to 0 at its tolerance.
  float aim(Target point) const {
    const float near = biweight_of_square(beside(point) * beside(point) /
                                          (distance2(point) * tolerance() * tolerance()));
    return is_clear_of(point) ? near : 0;
  }
};

using Lines = Records<Line>;

Lines inliers_of(const Vanishing& point, const Lines& lines);

/// The length of the lines that aim at the point.
double support_for(const Vanishing& point, const Lines& lines);
/// The part of that which would aim there by chance.
double chance_support(const Vanishing& point, const Lines& lines);

/// The length of the lines that come within about `reach` of a place.
double length_near(Point place, double reach, const Lines& lines);

/// M such that vᵀMv is the sum of the squared misses, in uncertainties, for v near `point`.
Eigen::Matrix3d misses_near(const Vanishing& point, const Lines& lines);

/// The point with most support times `prior`, among those where two long lines cross.
std::optional<Vanishing> find_vanishing_point(const Lines& lines,
                                              const std::function<double(const Vanishing&)>& prior);

}  // namespace tilt::detail
