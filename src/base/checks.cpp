#include "base/checks.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>

namespace tilt::detail {

std::string describe(Size size) {
  return std::to_string(size.width) + "x" + std::to_string(size.height);
}

void check_view(const ImageView& image) {
  require(image.data != nullptr, "the image's pixel pointer is null, as it is after a move");
  require(image.width > 0 && image.height > 0, "the image is empty");
  const PixelLayout layout = layout_of(image.format);
  require(image.stride >= std::int64_t{image.width} * layout.pixel_bytes(),
          "the image's stride is shorter than a row");
  const auto address = reinterpret_cast<std::uintptr_t>(image.data);
  require(image.stride <= std::numeric_limits<std::ptrdiff_t>::max() / image.height &&
              static_cast<std::uintptr_t>(image.stride * image.height) <= ~address,
          "the image's stride and height overflow the address space");
  require(address % layout.sample_bytes == 0 && image.stride % layout.sample_bytes == 0,
          "the image's pixels or stride are not aligned to its samples");
}

void check_host_view(const ImageView& image) {
  check_view(image);
  require(image.memory == Memory::host, "the image is in device memory, but the CPU must read it");
}

void check_mask(const ImageView& mask) {
  try {
    check_host_view(mask);
  } catch (const Error& error) {
    throw Error(error.code(), std::string("the mask: ") + error.what());
  }
}

void check_pixel_limit(Size size, const Limits& limits) {
  if (std::int64_t{size.width} * size.height > limits.max_pixels) {
    throw Error(ErrorCode::limit_exceeded, "an image of " + describe(size) +
                                               " exceeds the limit of " +
                                               std::to_string(limits.max_pixels) + " pixels");
  }
}

void check_solved_limit(Size size, const Limits& limits) {
  if (std::max(size.width, size.height) > limits.max_solved_side) {
    throw Error(ErrorCode::limit_exceeded,
                "a solved size of " + describe(size) + " exceeds the limit of " +
                    std::to_string(limits.max_solved_side) + " samples a side");
  }
}

void check_window(const Window& window, const ImageView& image) {
  const auto refuse = [&](const std::string& fault) {
    throw Error(ErrorCode::invalid_argument,
                "the window " + describe({window.width, window.height}) + " at " +
                    std::to_string(window.x) + "," + std::to_string(window.y) + " " + fault);
  };
  if (std::min(window.width, window.height) < min_window_side) {
    refuse("is too small: the least is " + describe({min_window_side, min_window_side}));
  }
  if (window.x < 0 || window.y < 0 || window.width > image.width - window.x ||
      window.height > image.height - window.y) {
    refuse("reaches outside the " + describe({image.width, image.height}) + " image");
  }
}

}  // namespace tilt::detail
