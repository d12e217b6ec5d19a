#include "paper/level_page.hpp"

#include <Eigen/Geometry>

#include "backend/projection.hpp"

namespace tilt::detail {

Hypothesis level_page(Hypothesis traced, const Hypothesis& print, const Window& region) {
  constexpr int steps = 8;  // Along a side, which may be bent.
  const Transform turn = turn_by(print.pose.turn[0]);
  const auto levelled = [back = invert(turn)](double x, double y) {
    const Point at = map_point(back, {x, y});
    return Eigen::Vector2d(at.x, at.y);
  };
  Surface& surface = *traced.surface;
  const CurveProjection page(surface.curve);
  Eigen::AlignedBox2d kept;
  Eigen::AlignedBox2d picture;
  for (int j = 0; j <= steps; ++j) {
    for (int i = 0; i <= steps; ++i) {
      const Place<double> place = page.at(2.0 * i / steps - 1, 2.0 * j / steps - 1);
      kept.extend(levelled(place.x, place.y));
      picture.extend(levelled(region.x - 0.5 + 1.0 * i * region.width / steps,
                              region.y - 0.5 + 1.0 * j * region.height / steps));
    }
  }
  kept = kept.intersects(picture) ? kept.intersection(picture) : picture;
  const Eigen::Vector2d half = kept.sizes() / 2;
  surface.curve = {};
  surface.curve.to_image =
      compose(turn, scale_and_shift({half.x(), half.y()}, {kept.center().x(), kept.center().y()}));
  surface.aspect_ratio = half.x() / half.y();
  traced.window = print.window;
  traced.pose = print.pose;
  traced.features = print.features;
  traced.features.sure_from = reliable_from;
  return traced;
}

}  // namespace tilt::detail
