#pragma once

// Line segments, traced through edge points by an incremental least-squares fit, as in EDLines.

#include <optional>
#include <vector>

#include "base/geometry.hpp"
#include "features/edge_points.hpp"

namespace tilt::detail {

/// A straight piece of an edge, and the line that it lies on.
struct Segment {
  Point middle;
  Point direction{1, 0};  ///< A unit vector.
  double length = 0;

  Point at(double along) const { return middle + along * direction; }
  Point from() const { return at(-length / 2); }
  Point to() const { return at(length / 2); }
  Point normal() const { return {-direction.y, direction.x}; }
  double along(Point point) const { return dot(direction, point - middle); }
  double beside(Point point) const { return cross(direction, point - middle); }
};

/// Where the lines of two segments cross. They must not be parallel.
inline Point crossing(const Segment& a, const Segment& b) {
  return a.at(cross(b.middle - a.middle, b.direction) / cross(a.direction, b.direction));
}

/// The line nearest to weighted points, by total least squares.
class LineFit {
 public:
  void add(Point point, double weight = 1);
  double weight() const { return weight_; }
  /// Of no length, through the points' mean, and within a quarter turn of `sense`.
  Segment line(Point sense) const;

 private:
  double weight_ = 0;
  Point sum_;
  double xx_ = 0, xy_ = 0, yy_ = 0;
};

struct Tracing {
  EdgeList points;
  std::vector<Segment> segments;

  /// The segment that `point` is part of, if that is at least `length` long.
  const Segment* run_of(const EdgePoint& point, double length) const {
    return point.segment >= 0 && segments[point.segment].length >= length ? &segments[point.segment]
                                                                          : nullptr;
  }
};

/// Whether the weakest class of seeds starts tracks.
enum class FaintEdges { always, unless_busy };

/// `patch` is slightly blurred, and in units of its contrast.
Tracing trace_edges(const HostPatch& patch, FaintEdges faint = FaintEdges::always);

}  // namespace tilt::detail
