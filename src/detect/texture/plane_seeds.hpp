#pragma once

// Finds regular textures, by a vote for two vanishing points in each of many overlapping tiles.

#include <vector>

#include "detect/texture/region_growing.hpp"

namespace tilt::detail {

/// Up to `count` windows that share little, most promising first. Seeds are the tiles whose edges
/// agree best on two families of lines; each grows over the part of the picture that agrees too.
std::vector<PlaneGuess> guess_planes(Pyramid& pyramid, const Source& source, Model model,
                                     int count);

}  // namespace tilt::detail
