#include "scene/statistics.hpp"

#include <limits>

#include "base/wide_vectors.hpp"

namespace tilt::detail {

Range range_of(const float* values, std::size_t count) {
  return with_wide_vectors([=] {
    float least = std::numeric_limits<float>::max();
    float most = -least;
#pragma omp simd reduction(min : least) reduction(max : most)
    for (std::size_t i = 0; i < count; ++i) {
      const float value = values[i];  // NaN fails both tests.
      least = value < least ? value : least;
      most = value > most ? value : most;
    }
    return Range{least, most};
  });
}

}  // namespace tilt::detail
