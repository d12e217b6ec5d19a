#pragma once

// The light on a page: its morphological closing, which has no print. Photographs and solid print
// survive a closing, so they are found as what is not smooth paper, and filled in from around.

#include <vector>

#include "features/raster.hpp"

namespace tilt::detail {

/// Of a page that is reduced to about 450² samples, for each of its one or three channels.
std::vector<Raster> illumination_of(std::vector<Raster> channels);

}  // namespace tilt::detail
