#include "render/correction.hpp"

#include <algorithm>
#include <cmath>

#include "base/geometry.hpp"

namespace tilt::detail {
namespace {

// A camera that looks up or down more steeply sees a floor or a ceiling. Levelling it would leave
// the subject at the edge of infinity.
constexpr double steepest_view = 70 * degree;

/// A homography about a point of the image: x ↦ anchor + linear·x / (1 + recession·x).
struct Local {
  Point anchor;
  Point x_axis;  // The columns of the linear part.
  Point y_axis;
  Point recession;

  Transform transform() const {
    const Transform about_origin{
        {{x_axis.x, y_axis.x, 0}, {x_axis.y, y_axis.y, 0}, {recession.x, recession.y, 1}}};
    return compose(scale_and_shift({1, 1}, anchor), about_origin);
  }
};

/// Scaled so that areas at the anchor stay as they are.
Local localised(const Transform& to_image, Point anchor) {
  const Transform h = compose(compose(scale_and_shift({1, 1}, -1 * anchor), to_image),
                              scale_and_shift({1, 1}, map_point(invert(to_image), anchor)));
  const Point x_axis{h[0][0], h[1][0]};
  const Point y_axis{h[0][1], h[1][1]};
  const double scale = std::copysign(1 / std::sqrt(std::abs(cross(x_axis, y_axis))), h[2][2]);
  return {anchor, scale * x_axis, scale * y_axis, scale * Point{h[2][0], h[2][1]}};
}

/// The turn, the stretch and the perspective each go a share of the way from none.
Local weakened(const Local& full, double strength) {
  const double turn = std::atan2(full.x_axis.y - full.y_axis.x, full.x_axis.x + full.y_axis.y);
  const auto turned = [](Point p, double angle) {
    return p.x * unit_at(angle) + p.y * unit_at(angle + pi / 2);
  };
  const auto blended = [&](Point axis, Point plain) {
    return turned(plain + strength * (turned(axis, -turn) - plain), strength * turn);
  };
  return {full.anchor, blended(full.x_axis, {1, 0}), blended(full.y_axis, {0, 1}),
          strength * full.recession};
}

Transform facing_the_plane(const Result& result) {
  const double as_seen = 1.0 * result.window.width / result.window.height;
  const double ratio = result.aspect_ratio.value_or(result.assumed_aspect_ratio.value_or(as_seen));
  return compose(result.transform, scale_and_shift({as_seen / ratio, 1}, {}));
}

/// The view of a camera that is rolled and pitched until the patch's y axis is upright.
Transform with_level_camera(const Result& result, Size image_size, Point anchor) {
  const double focal = result.focal_length.value_or(result.assumed_focal_length.value_or(
      assumed_lens * std::hypot(image_size.width, image_size.height)));
  const Transform camera = scale_and_shift(
      {focal, focal},
      result.principal_point.value_or(centre_of({0, 0, image_size.width, image_size.height})));
  const Transform axes = compose(invert(camera), result.transform);
  const double roll = std::atan2(-axes[0][1], axes[1][1]);
  const double seen_at = std::atan(dot(map_point(invert(camera), anchor), unit_at(roll + pi / 2)));
  const double pitch = std::clamp(std::atan2(axes[2][1], std::hypot(axes[0][1], axes[1][1])),
                                  -steepest_view - seen_at, steepest_view - seen_at);
  const Transform rolled{
      {{std::cos(roll), -std::sin(roll), 0}, {std::sin(roll), std::cos(roll), 0}, {0, 0, 1}}};
  const Transform pitched{
      {{1, 0, 0}, {0, std::cos(pitch), -std::sin(pitch)}, {0, std::sin(pitch), std::cos(pitch)}}};
  return compose(camera, compose(rolled, pitched));
}

}  // namespace

Transform correction_for(const Result& result, Size image_size, const FrameOptions& options) {
  const Point anchor =
      map_point(result.transform, centre_of({0, 0, result.window.width, result.window.height}));
  const Transform full =
      options.verticals ? with_level_camera(result, image_size, anchor) : facing_the_plane(result);
  return weakened(localised(full, anchor), options.strength).transform();
}

}  // namespace tilt::detail
