#pragma once

// The autocorrelation of a patch at one shift.

#include <algorithm>
#include <cstdlib>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// The mean of p(x, y)·p(x + dx, y + dy), for dy ≥ 0 and a patch with no missing sample.
inline double mean_product(const HostPatch& patch, int dx, int dy) {
  const int width = patch.size.width - std::abs(dx);
  const int height = patch.size.height - dy;
  float sum = 0;
  for (int y = 0; y < height; ++y) {
    const float* here = patch.row(y) + std::max(0, -dx);
    const float* there = patch.row(y + dy) + std::max(0, dx);
#pragma omp simd reduction(+ : sum)
    for (int x = 0; x < width; ++x) {
      sum += here[x] * there[x];
    }
  }
  return sum / (width * height);
}

}  // namespace tilt::detail
