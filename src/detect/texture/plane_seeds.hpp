#pragma once

// Finds regular textures, by a vote for two vanishing points in each of many overlapping tiles.

#include <vector>

#include "detect/texture/region_growing.hpp"
#include "hypothesis/detector.hpp"

namespace tilt::detail {

/// Up to `count` windows that share little, most promising first. Seeds are the tiles whose edges
/// agree best on two families of lines; each grows over the part of the picture that agrees too.
std::vector<PlaneGuess> guess_planes(Pyramid& pyramid, const Source& source, Model model,
                                     int count);

/// Those guesses, or else the request's own window.
std::vector<Hypothesis> detect_textures(ImageFeatures& image, const Request& request);

}  // namespace tilt::detail
