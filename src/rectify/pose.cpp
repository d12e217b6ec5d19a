#include "rectify/pose.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tilt::detail {
namespace {

constexpr double max_taper = 0.75;  // One corner is then 7 times as far as the opposite one.

double total_taper(const Pose& pose) { return std::abs(pose.taper[0]) + std::abs(pose.taper[1]); }

/// The lengths, at the centre, of the images of the unit square's half axes. The quadrilateral has
/// the area 4ab·cos(skew)/∏(1 ± g ± h), and the midlines 2a/(1 − g²), 2b/(1 − h²).
std::array<double, 2> half_axes(const Pose& pose, const Window& window) {
  const auto [g, h] = pose.taper;
  const double corners = (1 - (g + h) * (g + h)) * (1 - (g - h) * (g - h));
  const double area = std::cos(pose.turn[1] - pose.turn[0]) * (1 - g * g) * (1 - h * h) / corners;
  const double scale = 0.5 / std::sqrt(area);
  return {scale * window.width * (1 - g * g), scale * window.height * (1 - h * h)};
}

/// The same lines, with the sense that is within a quarter turn of `angle`.
Pencil facing(const Pencil& pencil, double angle) {
  const double half_turns = std::round((pencil.angle - angle) / pi);
  const double sense = std::fmod(half_turns, 2) == 0 ? 1 : -1;
  return {pencil.angle - half_turns * pi, sense * pencil.convergence};
}

std::optional<Pose> pose_in_order(Pencils pencils, const Window& window, Model model) {
  if (std::abs(facing(pencils[1], 0).angle) < std::abs(facing(pencils[0], 0).angle)) {
    std::swap(pencils[0], pencils[1]);
  }
  return pose_along({facing(pencils[0], 0), pencils[1]}, window, model);
}

}  // namespace

Pencil axis_pencil(const Transform& transform, int axis, Point origin) {
  const double w = transform[2][axis];
  const double x = transform[0][axis] - w * origin.x;
  const double y = transform[1][axis] - w * origin.y;
  return {std::atan2(y, x), w / std::max(std::hypot(x, y), 1e-300)};
}

Freedom freedom_of(Model model) {
  if (model == Model::euclidean) {
    return {{{1, 1}, {}}};
  }
  Freedom freedom{{{1, 0}, {}}, {{0, 1}, {}}};
  if (model == Model::homography) {
    freedom.insert(freedom.end(), {{{}, {1, 0}}, {{}, {0, 1}}});
  }
  return freedom;
}

Freedom freedom_of_axis(Model model, int axis, bool rigid) {
  Freedom freedom = freedom_of(Model::euclidean);
  freedom.front().turn[1 - axis] = rigid ? 1 : 0;
  if (model == Model::homography) {
    freedom.emplace_back().taper[axis] = 1;
  }
  return freedom;
}

Pose moved(const Pose& pose, const Pose& direction, double distance) {
  Pose result = pose;
  for (int axis = 0; axis < 2; ++axis) {
    result.turn[axis] += distance * direction.turn[axis];
    result.taper[axis] += distance * direction.taper[axis];
  }
  return result;
}

bool is_admissible(const Pose& pose) {
  return std::abs(pose.turn[1] - pose.turn[0]) <= max_skew && total_taper(pose) <= max_taper;
}

Pose smallest_turn(const Pose& pose, const Window& window) {
  const Pencils pencils = pencils_of(pose, window);
  if (std::abs(pencils[0].angle) <= std::abs(facing(pencils[1], 0).angle)) {
    return pose;
  }
  return pose_in_order(pencils, window, Model::homography).value_or(pose);
}

std::optional<Pose> pose_from(Pencils pencils, const Window& window, Model model) {
  const std::optional<Pose> pose = pose_in_order(pencils, window, model);
  return pose && std::abs(pose->turn[1] - pose->turn[0]) <= max_voted_skew ? pose : std::nullopt;
}

std::optional<Pose> pose_along(const Pencils& axes, const Window& window, Model model) {
  const Pencil x = axes[0];
  const Pencil y = facing(axes[1], x.angle + pi / 2);
  Pose pose{{x.angle, y.angle - pi / 2}, {}};
  if (model == Model::euclidean) {
    pose.turn[0] = pose.turn[1] = (pose.turn[0] + pose.turn[1]) / 2;
  }
  if (!is_admissible(pose)) {
    return std::nullopt;
  }
  // The tapers and the axes' lengths depend on each other; halfway steps settle them.
  for (int round = 0; model == Model::homography && round < 24; ++round) {
    const auto [a, b] = half_axes(pose, window);
    pose.taper = {(pose.taper[0] + a * x.convergence) / 2, (pose.taper[1] + b * y.convergence) / 2};
    const double excess = std::max(1.0, 1.001 * total_taper(pose) / max_taper);
    pose.taper = {pose.taper[0] / excess, pose.taper[1] / excess};
  }
  return is_admissible(pose) ? std::optional(pose) : std::nullopt;
}

std::optional<Pose> pose_of(const Transform& transform, const Window& window, Model model) {
  const Point centre = centre_of(window);
  return pose_in_order({axis_pencil(transform, 0, centre), axis_pencil(transform, 1, centre)},
                       window, model);
}

Pencils pencils_of(const Pose& pose, const Window& window) {
  const auto [a, b] = half_axes(pose, window);
  return {{{pose.turn[0], pose.taper[0] / a}, {pose.turn[1] + pi / 2, pose.taper[1] / b}}};
}

double turn_per_taper(const Window& window, int axis) {
  const double ratio = static_cast<double>(window.height) / window.width;
  return axis == 0 ? ratio : 1 / ratio;
}

double distance_along(const Pose& a, const Pose& b, const Window& window, int axis) {
  return std::abs(a.turn[axis] - b.turn[axis]) +
         std::abs(a.taper[axis] - b.taper[axis]) * turn_per_taper(window, axis);
}

double distance(const Pose& a, const Pose& b, const Window& window) {
  return std::max(distance_along(a, b, window, 0), distance_along(a, b, window, 1));
}

Transform patch_transform(const Pose& pose, const Window& window, Size samples) {
  const auto [a, b] = half_axes(pose, window);
  const Transform from_square{{{a * std::cos(pose.turn[0]), -b * std::sin(pose.turn[1]), 0},
                               {a * std::sin(pose.turn[0]), b * std::cos(pose.turn[1]), 0},
                               {pose.taper[0], pose.taper[1], 1}}};
  return compose(scale_and_shift({1, 1}, centre_of(window)),
                 compose(from_square, to_square(samples)));
}

Quad corners_of(const Pose& pose, const Window& window) {
  const Transform transform = patch_transform(pose, window, {window.width, window.height});
  const double right = window.width - 1;
  const double bottom = window.height - 1;
  Quad corners{{{0, 0}, {right, 0}, {right, bottom}, {0, bottom}}};
  for (Point& corner : corners) {
    corner = map_point(transform, corner);
  }
  return corners;
}

}  // namespace tilt::detail
