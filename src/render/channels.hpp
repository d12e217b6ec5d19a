#pragma once

// One colour channel of a row, as floats in which white is 1, whatever the picture's format.

#include "tilt/image.hpp"

namespace tilt::detail {

/// Channels are red, green and blue; a grey picture gives its levels for each. A pixel that is less
/// than half opaque is NaN.
void read_channel(const ImageView& image, int y, int channel, float* values);

/// NaN becomes `fill`, and transparent where there is alpha.
void write_channel(const float* values, float fill, int y, int channel, Image& image);

/// The least layout that holds both.
PixelLayout wider_of(PixelLayout a, PixelLayout b);

inline int colours_of(PixelLayout layout) { return layout.has_color() ? 3 : 1; }

}  // namespace tilt::detail
