#pragma once

// What a detector proposes, and a refiner takes further.

#include <optional>

#include "hypothesis/confidence.hpp"
#include "rectify/pose.hpp"

namespace tilt::detail {

/// A window and a start for it, where the picture as a whole shows what its subject is.
struct Hypothesis {
  Window window;
  Pose pose;
  FeatureVector evidence;
  /// How far each axis may be off, in radians. Within that, the low-rank solve has the last word.
  std::array<double, 2> uncertainty{};
  /// The simplest model that the evidence needs.
  Model model = Model::homography;
  std::optional<Quad> outline{};
};

struct Framing {
  Window window;
  Pose pose;
};

/// The window with the centre and midlines of a plane's unit square, which `to_image` maps, cut
/// evenly to fit `bounds` and the steepest pose. None if little is left of it.
std::optional<Framing> frame_square(const Transform& to_image, const Window& bounds, Model model);

}  // namespace tilt::detail
