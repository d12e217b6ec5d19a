#include "features/statistics.hpp"

#include <limits>

#include "base/wide_vectors.hpp"

namespace tilt::detail {
namespace {

void widen(Range& range, const float* values, std::size_t count) {
  float least = range.least;
  float most = range.most;
#pragma omp simd reduction(min : least) reduction(max : most)
  for (std::size_t i = 0; i < count; ++i) {
    const float value = values[i];  // NaN fails both tests.
    least = value < least ? value : least;
    most = value > most ? value : most;
  }
  range = {least, most};
}

}  // namespace

Range range_of(const float* values, std::size_t count) {
  Range range{std::numeric_limits<float>::max(), std::numeric_limits<float>::lowest()};
  with_wide_vectors([&] { widen(range, values, count); });
  return range;
}

}  // namespace tilt::detail
