#include "features/medians.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/wide_vectors.hpp"

namespace tilt::detail {
namespace {

constexpr std::size_t width = 64;  // A hundred lines of this stay in the first cache.
using Lanes = std::array<float, width>;

void put_in_order(Lanes& low, Lanes& high) {
#pragma omp simd
  for (std::size_t i = 0; i < width; ++i) {
    const float a = low[i];
    const float b = high[i];
    low[i] = a < b ? a : b;
    high[i] = a > b ? a : b;
  }
}

/// Batcher's merge exchange.
void sort_lanes(std::vector<Lanes>& lines) {
  const std::size_t count = lines.size();
  std::size_t top = 1;
  while (2 * top < count) {
    top *= 2;
  }
  for (std::size_t bit = top; bit > 0; bit /= 2) {
    for (std::size_t span = 2 * top; span > bit; span /= 2) {
      const bool is_first = span == 2 * top;
      const std::size_t distance = is_first ? bit : span - bit;
      for (std::size_t j = 0; j + distance < count; ++j) {
        if (((j & bit) == 0) == is_first) {
          put_in_order(lines[j], lines[j + distance]);
        }
      }
    }
  }
}

}  // namespace

void find_medians(const std::vector<const float*>& lines, std::size_t length, Middle middle,
                  float* out, float share) {
  std::vector<Lanes> sorted(lines.size());
  with_wide_vectors([&] {
    for (std::size_t first = 0; first < length; first += width) {
      const std::size_t count = std::min(width, length - first);
      std::array<int, width> known{};
      for (std::size_t j = 0; j < lines.size(); ++j) {
#pragma omp simd
        for (std::size_t i = 0; i < count; ++i) {
          const float value = lines[j][first + i];
          sorted[j][i] = std::isnan(value) ? HUGE_VALF : value;
          known[i] += std::isnan(value) ? 0 : 1;
        }
      }
      sort_lanes(sorted);
      for (std::size_t i = 0; i < count; ++i) {
        const float place = share * static_cast<float>(std::max(known[i] - 1, 0));
        const auto below = static_cast<int>(place);
        const bool is_between = middle == Middle::mean && place > static_cast<float>(below);
        const float lower = sorted[below][i];
        const float upper = sorted[is_between ? below + 1 : below][i];
        out[first + i] = known[i] > 0 ? lower / 2 + upper / 2 : NAN;
      }
    }
  });
}

}  // namespace tilt::detail
