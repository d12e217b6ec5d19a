#pragma once

#include <vector>

#include "features/camera.hpp"
#include "features/overview.hpp"
#include "hypothesis/hypothesis.hpp"

namespace tilt::detail {

/// The walls of a street or a room, the one that shows most first. Every upright edge in the
/// picture speaks for their verticals.
std::vector<Lead> find_walls(const Overview& overview, const Lens& lens);

}  // namespace tilt::detail
