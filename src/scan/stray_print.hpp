#pragma once

#include <vector>

#include "tilt/result.hpp"

namespace tilt::detail {

/// Whether some words of the picture lie on none of the items that were found in it.
bool has_stray_print(const ImageView& image, const std::vector<Result>& items);

}  // namespace tilt::detail
