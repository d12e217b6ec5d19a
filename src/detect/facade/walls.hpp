#pragma once

// Finds walls: for each horizontal vanishing point of the street's camera, the rectangle that holds
// its lines.

#include "hypothesis/detector.hpp"

namespace tilt::detail {

/// The walls of a street or a room, the one that shows most first. Every upright edge in the
/// picture speaks for their verticals.
std::vector<Hypothesis> detect_walls(ImageFeatures& image, const Request& request);

}  // namespace tilt::detail
