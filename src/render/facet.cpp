#include "render/facet.hpp"

#include <algorithm>

#include "base/geometry.hpp"

namespace tilt::detail {

Facet facet_of(const CurveProjection& curve, const Window& tile) {
  constexpr double tolerance = 0.1;
  const Transform from_square =
      scale_and_shift({1.0 * tile.width, 1.0 * tile.height}, {tile.x - 0.5, tile.y - 0.5});
  int hidden = 0;
  const auto at = [&](double u, double v) {
    const Point in_frame = map_point(from_square, {u, v});
    const Place<double> place = curve.at(in_frame.x, in_frame.y);
    hidden += place.nearness > 0 && std::isfinite(place.x) ? 0 : 1;
    return Point{place.x, place.y};
  };
  const Transform plane = square_to({at(0, 0), at(1, 0), at(1, 1), at(0, 1)});
  const auto miss = [&](double u, double v) {
    return length_of(map_point(plane, {u, v}) - at(u, v));
  };
  const double across = std::max(miss(0.5, 0), miss(0.5, 1));
  const double down = std::max(miss(0, 0.5), miss(1, 0.5));
  if (hidden > 0) {
    return {std::nullopt, tile.width > tile.height, hidden == 8};
  }
  if (across + down < tolerance) {
    return {compose(plane, invert(from_square))};
  }
  return {std::nullopt, across > down};
}

}  // namespace tilt::detail
