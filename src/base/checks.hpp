#pragma once

#include <string>
#include <string_view>

#include "tilt/error.hpp"
#include "tilt/geometry.hpp"
#include "tilt/image.hpp"
#include "tilt/options.hpp"

namespace tilt::detail {

inline void require(bool condition, std::string_view message) {
  if (!condition) {
    throw Error(ErrorCode::invalid_argument, std::string(message));
  }
}

/// "640x480", for messages.
std::string describe(Size size);

/// Refuses a null, empty, misaligned or overflowing view.
void check_view(const ImageView& image);
void check_host_view(const ImageView& image);
void check_pixel_limit(Size size, const Limits& limits);
void check_solved_limit(Size size, const Limits& limits);
void check_mask(const ImageView& mask);
void check_lens(const Lens& lens);
void check_window(const Window& window, const ImageView& image);

}  // namespace tilt::detail
