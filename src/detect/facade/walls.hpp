#pragma once

// Finds walls: for each horizontal vanishing point of the street's camera, the rectangle that holds
// its lines.

#include <vector>

#include "features/camera.hpp"
#include "features/overview.hpp"
#include "hypothesis/hypothesis.hpp"

namespace tilt::detail {

/// The walls of a street or a room, the one that shows most first. Every upright edge in the
/// picture speaks for their verticals.
std::vector<Hypothesis> find_walls(const Overview& overview, const Lens& lens);

}  // namespace tilt::detail
