#pragma once

#include <cstdint>
#include <limits>

#include "tilt/image.hpp"

namespace tilt::detail {

/// The value of white, and of opaque.
template <class Sample>
inline constexpr float full_scale = sizeof(Sample) == 4 ? 1 : std::numeric_limits<Sample>::max();

inline float white_of(PixelLayout layout) {
  return layout.sample_bytes == 1   ? full_scale<std::uint8_t>
         : layout.sample_bytes == 2 ? full_scale<std::uint16_t>
                                    : full_scale<float>;
}

/// Calls `visit` with a zero of the sample type that has this size.
template <class Visit>
void with_sample_type(int sample_bytes, const Visit& visit) {
  if (sample_bytes == 1) {
    visit(std::uint8_t{});
  } else if (sample_bytes == 2) {
    visit(std::uint16_t{});
  } else {
    visit(float{});
  }
}

}  // namespace tilt::detail
