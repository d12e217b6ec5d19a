#pragma once

#include "tilt/render.hpp"

namespace tilt::detail {

/// The frame of a level page, without the dark border that a scanner leaves around the paper.
Frame without_border(const ImageView& page, const Frame& frame);

}  // namespace tilt::detail
