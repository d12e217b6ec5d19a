#pragma once

// The light on a page: its morphological closing, which has no print. Photographs and solid print
// survive a closing, so they are found as what is not smooth paper, and filled in from around.

#include <vector>

#include "features/raster.hpp"

namespace tilt::detail {

struct Illumination {
  /// The paper's level in each channel, with what that borrows.
  std::vector<Raster> light;
  /// A strongly coloured light leaves little but noise in some channel. This is the share of the
  /// sum of all channels that each must borrow, and is empty for one that needs none.
  std::vector<Raster> borrowed;
};

/// Of a page that is reduced to about 450² samples, for each of its one or three channels.
Illumination illumination_of(std::vector<Raster> channels);

}  // namespace tilt::detail
