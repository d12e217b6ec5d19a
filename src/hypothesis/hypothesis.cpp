#include "hypothesis/hypothesis.hpp"

#include <algorithm>
#include <cmath>

#include "rectify/pyramid.hpp"

namespace tilt::detail {
namespace {

constexpr int least_side = 2 * min_window_side;  // Leaves room for a coarser level.
constexpr double shrinking = 0.85;               // Of the sides, until the taper is admissible.
constexpr double unnoticed = 0.01 * degree;

/// Whether the pose has the transform's vanishing points, which `pose_of` gives up for a taper
/// that is admissible.
bool keeps_pencils(const Pose& pose, const Window& window, const Transform& transform) {
  const auto convergence = [&](int axis) {
    return std::abs(axis_pencil(transform, axis, centre_of(window)).convergence);
  };
  const Pencils kept = pencils_of(pose, window);
  const double lost = convergence(0) + convergence(1) - std::abs(kept[0].convergence) -
                      std::abs(kept[1].convergence);
  return std::abs(lost) * std::max(window.width, window.height) < unnoticed;
}

}  // namespace

std::optional<Framing> frame_square(const Transform& to_image, const Window& bounds, Model model,
                                    double most_skew) {
  const Point centre = map_point(to_image, {0.5, 0.5});
  Point across = map_point(to_image, {1, 0.5}) - map_point(to_image, {0, 0.5});
  Point down = map_point(to_image, {0.5, 1}) - map_point(to_image, {0.5, 0});
  if (std::abs(across.x) * length_of(down) < std::abs(down.x) * length_of(across)) {
    std::swap(across, down);  // As `pose_of` will.
  }
  const auto fitted = [](double side, double middle, int first, int extent) {
    const double room = 2 * std::min(middle - first + 0.5, first + extent - 0.5 - middle);
    return room > 0 && side > 0 ? static_cast<int>(std::min(room, side)) : 0;
  };
  int width = fitted(length_of(across), centre.x, bounds.x, bounds.width);
  int height = fitted(length_of(down), centre.y, bounds.y, bounds.height);
  while (std::min(width, height) >= least_side) {
    const Window window = window_within(bounds, centre, {width, height});
    const auto pose = pose_of(to_image, window, model);
    if (!pose || std::abs(pose->turn[1] - pose->turn[0]) > most_skew) {
      break;
    }
    if (model != Model::homography || keeps_pencils(*pose, window, to_image)) {
      return Framing{window, *pose};
    }
    width = static_cast<int>(shrinking * width);
    height = static_cast<int>(shrinking * height);
  }
  return std::nullopt;
}

}  // namespace tilt::detail
