#pragma once

// Polygons, and the upright boxes that frames are cut from.

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/geometry.hpp"

namespace tilt::detail {

using Polygon = std::vector<Point>;

struct Box {
  double left = HUGE_VAL;
  double top = HUGE_VAL;
  double right = -HUGE_VAL;
  double bottom = -HUGE_VAL;

  void take_in(Point p) {
    *this = {std::min(left, p.x), std::min(top, p.y), std::max(right, p.x), std::max(bottom, p.y)};
  }

  double width() const { return std::max(0.0, right - left); }
  double height() const { return std::max(0.0, bottom - top); }
  double area() const { return width() * height(); }
  Point centre() const { return {(left + right) / 2, (top + bottom) / 2}; }
  Polygon corners() const { return {{left, top}, {right, top}, {right, bottom}, {left, bottom}}; }
};

inline Box overlap(const Box& a, const Box& b) {
  return {std::max(a.left, b.left), std::max(a.top, b.top), std::min(a.right, b.right),
          std::min(a.bottom, b.bottom)};
}

Box bounding_box(const Polygon& polygon);
double area_of(const Polygon& polygon);
Polygon mapped(const Transform& transform, Polygon polygon);

/// The part where a·x + b·y + c is not negative.
Polygon clipped(const Polygon& polygon, double a, double b, double c);
Polygon clipped(Polygon polygon, const Box& box);

/// Of the parts of the line at height y that lie in the polygon, the one that covers most of the
/// breadth of `wanted`, or comes nearest to it.
Box chord(const Polygon& polygon, double y, const Box& wanted);

}  // namespace tilt::detail
