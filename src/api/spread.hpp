#pragma once

// How the windows of one call are shared out over threads, and over the lanes of a GPU.

#include <algorithm>

#include "tilt/geometry.hpp"

namespace tilt::detail {

struct Spread {
  int threads = 1;
  int lanes = 1;  ///< The windows that each thread has in hand.
};

/// How many windows a GPU solves at once. It is full by then, and they take about 400 MB.
inline int windows_in_lock_step(Size solved) {
  constexpr double most_windows = 256;
  constexpr double most_samples = 2e6;
  return static_cast<int>(
      std::clamp(most_samples / solved.width / solved.height, 1.0, most_windows));
}

/// Each thread brings launches and waits of its own, which the edges of a few windows repay.
inline Spread spread_in_lock_step(int windows_at_once, int cores) {
  constexpr int fewest_lanes = 4;
  constexpr int most_threads = 16;  // The driver takes their launches one at a time.
  const int threads = std::clamp(windows_at_once / fewest_lanes, 1, std::min(cores, most_threads));
  return {threads, (windows_at_once + threads - 1) / threads};
}

}  // namespace tilt::detail
