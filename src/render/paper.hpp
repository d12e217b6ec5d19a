#pragma once

#include "backend/resampler.hpp"

namespace tilt::detail {

/// The ground of a picture in host memory, from a grid of its pixels.
struct Paper {
  Levels color;    ///< The commonest.
  double ink = 0;  ///< The share of the pixels that are plainly of another grey level.
};

Paper paper_of(const ImageView& image);

/// `levels_of`, for an automatic fill too.
Levels fill_levels(const Fill& fill, const ImageView& image);

}  // namespace tilt::detail
