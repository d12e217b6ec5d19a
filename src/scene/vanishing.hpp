#pragma once

// The points where a picture's straight edges meet.

#include <Eigen/Core>
#include <functional>
#include <optional>
#include <vector>

#include "scene/segments.hpp"
#include "scene/statistics.hpp"

namespace tilt::detail {

/// A point (x, y, w) of unit length, about the principal point and in units of a typical focal
/// length: so also a direction in space, for a camera with that lens.
using Vanishing = Eigen::Vector3d;

/// A segment in those units.
struct Stroke {
  Segment segment;
  double uncertainty = 0;  ///< Of its direction, in radians.

  /// The sine of the angle by which it misses a point; large if the point lies on it.
  double miss(const Vanishing& point) const {
    const Point towards = Point{point.x(), point.y()} - point.z() * segment.middle;
    const double distance = length_of(towards);
    return distance > segment.length * std::abs(point.z())
               ? cross(segment.direction, towards) / distance
               : 1;
  }

  /// The largest miss with which it still counts for a point.
  double tolerance() const { return 3 * uncertainty; }

  /// If turned by up to `slack`. Most strokes miss by far, which shows without a root.
  bool may_aim_at(const Vanishing& point, double slack = 0) const {
    const Point towards = Point{point.x(), point.y()} - point.z() * segment.middle;
    return squared(cross(segment.direction, towards)) <=
           squared(slack + tolerance()) * dot(towards, towards);
  }

  /// From 1, if it aims straight at the point, to 0 at its tolerance.
  double aim(const Vanishing& point) const {
    return may_aim_at(point) ? bump(miss(point), tolerance()) : 0;
  }
};

/// The length of the strokes that aim at the point.
double support_for(const Vanishing& point, const std::vector<Stroke>& strokes);
/// The part of that which would aim there by chance.
double chance_support(const Vanishing& point, const std::vector<Stroke>& strokes);

/// M such that vᵀMv is the sum of the squared misses, in uncertainties, for v near `point`.
Eigen::Matrix3d misses_near(const Vanishing& point, const std::vector<Stroke>& strokes);

/// The point with most support times `prior`, among those where two long strokes cross.
std::optional<Vanishing> best_vanishing(const std::vector<Stroke>& strokes,
                                        const std::function<double(const Vanishing&)>& prior);

}  // namespace tilt::detail
