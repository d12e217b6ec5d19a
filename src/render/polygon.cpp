#include "render/polygon.hpp"

namespace tilt::detail {

Box bounding_box(const Polygon& polygon) {
  Box box;
  for (const Point& p : polygon) {
    box.take_in(p);
  }
  return box;
}

double area_of(const Polygon& polygon) {
  double twice = 0;
  for (std::size_t i = 2; i < polygon.size(); ++i) {
    twice += cross(polygon[i - 1] - polygon[0], polygon[i] - polygon[0]);
  }
  return std::abs(twice) / 2;
}

Polygon mapped(const Transform& transform, Polygon polygon) {
  for (Point& point : polygon) {
    point = map_point(transform, point);
  }
  return polygon;
}

Polygon clipped(const Polygon& polygon, double a, double b, double c) {
  const auto height = [&](Point p) { return a * p.x + b * p.y + c; };
  Polygon kept;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point from = polygon[i];
    const Point to = polygon[(i + 1) % polygon.size()];
    if (height(from) >= 0) {
      kept.push_back(from);
    }
    if ((height(from) >= 0) != (height(to) >= 0)) {
      kept.push_back(from + height(from) / (height(from) - height(to)) * (to - from));
    }
  }
  return kept;
}

Polygon clipped(Polygon polygon, const Box& box) {
  polygon = clipped(clipped(polygon, 1, 0, -box.left), -1, 0, box.right);
  return clipped(clipped(polygon, 0, 1, -box.top), 0, -1, box.bottom);
}

Box chord(const Polygon& polygon, double y, const Box& wanted) {
  std::vector<double> crossings;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point a = polygon[i];
    const Point b = polygon[(i + 1) % polygon.size()];
    if ((a.y <= y) != (b.y <= y)) {
      crossings.push_back(a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x));
    }
  }
  std::sort(crossings.begin(), crossings.end());
  const auto shared = [&](const Box& part) {
    return overlap(part, wanted).right - overlap(part, wanted).left;
  };
  Box best{HUGE_VAL, y, -HUGE_VAL, y};
  for (std::size_t i = 0; i + 1 < crossings.size(); i += 2) {
    const Box part{crossings[i], y, crossings[i + 1], y};
    best = shared(part) > shared(best) ? part : best;
  }
  return best;
}

}  // namespace tilt::detail
