#pragma once

// Where pages lie in a picture: their frames, and their order.

#include <vector>

#include "features/raster.hpp"
#include "render/mapping.hpp"

namespace tilt::detail {

inline constexpr int most_items = 16;

/// Clockwise. Throws unless the turns are from 0 to 3.
Frame turned(Frame frame, int quarter_turns);

/// The same view in `side`² pixels, if it has more.
Frame reduced_to(const Frame& frame, double side);

/// Those of its green, in which white is 1.
Raster levels_of(const ImageView& picture);

/// Rows from the top, and each from the left.
void sort_for_reading(std::vector<Result>& items);

}  // namespace tilt::detail
