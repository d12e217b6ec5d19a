#pragma once

#include "tilt/image.hpp"

namespace tilt::detail {

/// A copy with alpha, which is transparent black wherever `mask` is zero or transparent. Throws
/// `Error` unless the two have one size.
Image masked(const ImageView& image, const ImageView& mask);

}  // namespace tilt::detail
