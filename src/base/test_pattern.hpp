#pragma once

// A drawn texture, on which the library checks a GPU and times the CPU.

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "tilt/image.hpp"
#include "tilt/inner.hpp"

namespace tilt::detail {

/// Soft checks, turned by about five degrees.
inline Image test_pattern(int side) {
  Image image(side, side, PixelFormat::gray8);
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      const double level = std::sin(0.5 * (x + 0.09 * y)) * std::sin(0.6 * (y - 0.09 * x));
      image.row(y)[x] = static_cast<std::uint8_t>(128 + 100 * level);
    }
  }
  return image;
}

/// Its grey levels.
inline Matrix<float> test_matrix(int side) {
  Matrix<float> levels(side, side);
  std::copy_n(test_pattern(side).row(0), levels.values.size(), levels.values.begin());
  return levels;
}

}  // namespace tilt::detail
