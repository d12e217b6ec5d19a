#pragma once

// The gutter of an open book, from the projection profile of its print.

#include <optional>

#include "tilt/image.hpp"

namespace tilt::detail {

/// Its place from 0 to 1 across an upright and flattened picture, if that has two pages of print.
std::optional<double> gutter_of(const ImageView& spread);

}  // namespace tilt::detail
