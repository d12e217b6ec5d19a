#pragma once

#include "tilt/io.hpp"

namespace tilt::io {

using Palette = decltype(Metadata::palette);

/// For each pixel of 8 bits, red first, the index of the nearest of at most 256 colours.
Image indices_in(const Palette& palette, const ImageView& image);

}  // namespace tilt::io
