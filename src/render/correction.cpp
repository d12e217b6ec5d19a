#include "render/correction.hpp"

#include <algorithm>
#include <cmath>

#include "base/geometry.hpp"

namespace tilt::detail {
namespace {

// A camera that looks up or down more steeply sees a floor or a ceiling. Levelling it would leave
// the subject at the edge of infinity.
constexpr double steepest_view = 70 * degree;
// Beyond these, the plane is no upright wall, and has no horizon to keep level.
constexpr double most_roll = 25 * degree;
constexpr double most_pitch = 50 * degree;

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

/// The stretch and the perspective go one share of the way from none, and the turn another.
Local weakened(const Local& full, double strength, double share_of_turn) {
  const double turn = std::atan2(full.x_axis.y - full.y_axis.x, full.x_axis.x + full.y_axis.y);
  const auto turned = [](Point p, double angle) {
    return p.x * unit_at(angle) + p.y * unit_at(angle + pi / 2);
  };
  const auto blended = [&](Point axis, Point plain) {
    return turned(plain + strength * (turned(axis, -turn) - plain), share_of_turn * turn);
  };
  return {full.anchor, blended(full.x_axis, {1, 0}), blended(full.y_axis, {0, 1}),
          strength * full.recession};
}

Transform facing_the_plane(const Result& result) {
  const double as_seen = 1.0 * result.window.width / result.window.height;
  const double ratio = result.aspect_ratio.value_or(result.assumed_aspect_ratio.value_or(as_seen));
  return compose(result.transform, scale_and_shift({as_seen / ratio, 1}, {}));
}

/// A turn of the camera about one of its axes.
Transform rotation(int axis, double angle) {
  Transform turned = identity_transform;
  const int a = (axis + 1) % 3;
  const int b = (axis + 2) % 3;
  turned[a][a] = turned[b][b] = std::cos(angle);
  turned[b][a] = std::sin(angle);
  turned[a][b] = -std::sin(angle);
  return turned;
}

/// How the camera was held, if the patch's y axis is vertical.
struct Attitude {
  Transform camera{};
  double roll = 0;
  double pitch = 0;
  double yaw = 0;      // From facing the plane.
  double bearing = 0;  // Of the subject.

  /// The view of a camera that keeps the rest of the pitch and the yaw. Its horizon is level.
  Transform view(double strength, double share_of_roll) const {
    const Transform level = compose(rotation(2, share_of_roll * roll), rotation(0, pitch));
    // A pitch makes verticals lean the more, the further the yaw takes them from the middle.
    const double aside = squared(std::cos(bearing - strength * yaw) / std::cos(bearing));
    const double kept = (1 - strength) * std::min(1.0, aside);
    return compose(compose(camera, level),
                   compose(rotation(1, strength * yaw), rotation(0, -kept * pitch)));
  }
};

Attitude attitude_of(const Result& result, Size image_size, Point anchor) {
  const double focal = result.focal_length.value_or(result.assumed_focal_length.value_or(
      assumed_lens * std::hypot(image_size.width, image_size.height)));
  Attitude held{scale_and_shift({focal, focal}, result.principal_point.value_or(centre_of(
                                                    {0, 0, image_size.width, image_size.height})))};
  const Transform axes = compose(invert(held.camera), result.transform);
  held.roll = std::atan2(-axes[0][1], axes[1][1]);
  held.pitch = std::atan2(axes[2][1], std::hypot(axes[0][1], axes[1][1]));
  const Transform to_level_view = invert(held.view(1, 1));
  const Transform in_level_view = compose(to_level_view, result.transform);
  held.bearing = std::atan(map_point(to_level_view, anchor).x);
  held.yaw = std::atan2(-in_level_view[2][0], in_level_view[0][0]);
  return held;
}

}  // namespace

Transform correction_for(const Result& result, Size image_size, const FrameOptions& options) {
  const Point anchor =
      map_point(result.transform, centre_of({0, 0, result.window.width, result.window.height}));
  const double strength = options.strength;
  const double share_of_roll =
      result.model == Model::euclidean ? strength : std::min(1.0, strength / level_from);
  Attitude held = attitude_of(result, image_size, anchor);
  if (options.verticals) {
    const double seen_at =
        std::atan(dot(map_point(invert(held.camera), anchor), unit_at(held.roll + pi / 2)));
    held.pitch = std::clamp(held.pitch, -steepest_view - seen_at, steepest_view - seen_at);
    held.yaw = 0;
    return localised(held.view(strength, share_of_roll), anchor).transform();
  }
  const Local full = localised(facing_the_plane(result), anchor);
  const bool is_wall = std::abs(held.roll) < most_roll && std::abs(held.pitch) < most_pitch;
  if (strength == 1 || !is_wall) {
    return weakened(full, strength, share_of_roll).transform();
  }
  // What no turn of the camera explains is a stretch and a skew of the plane.
  const Transform head_on = localised(held.view(1, 1), anchor).transform();
  const Local rest = localised(compose(invert(head_on), full.transform()), {});
  return compose(localised(held.view(strength, share_of_roll), anchor).transform(),
                 weakened(rest, strength, strength).transform());
}

}  // namespace tilt::detail
