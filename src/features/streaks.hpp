#pragma once

// The direction of a texture under noise that drowns its edges. Noise has no correlation between
// distant rows, so whatever correlation is left there belongs to the texture.

#include <optional>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

struct Streaks {
  /// From the patch's axis, clockwise, in radians.
  double turn = 0;
  /// In standard deviations of chance.
  double significance = 0;
  /// How far `turn` may be off.
  double margin = 0;
};

/// The streaks that run within 45° of `axis`, in a patch whose other axis is already straight.
/// None unless they are more than chance.
std::optional<Streaks> find_streaks(const HostPatch& patch, int axis);

}  // namespace tilt::detail
