#include "io/pictures/orientation.hpp"

#include <algorithm>
#include <cstring>
#include <type_traits>
#include <utility>

namespace tilt::io {
namespace {

/// Where the stored pixels lie, in bytes, as one walks over the upright picture.
struct Walk {
  const std::uint8_t* origin;
  std::ptrdiff_t right;
  std::ptrdiff_t down;
};

// In columns a few cache lines wide, because a quarter turn reads across the stored rows.
template <class PixelBytes>
void gather(const Walk& walk, PixelBytes pixel_bytes, Image& upright) {
  constexpr std::ptrdiff_t band = 64;
  for (std::ptrdiff_t left = 0; left < upright.width(); left += band) {
    const std::ptrdiff_t right = std::min<std::ptrdiff_t>(left + band, upright.width());
    for (int y = 0; y < upright.height(); ++y) {
      std::uint8_t* out = upright.row(y);
      const std::uint8_t* in = walk.origin + y * walk.down;
      for (std::ptrdiff_t x = left; x < right; ++x) {
        std::memcpy(out + x * pixel_bytes, in + x * walk.right, pixel_bytes);
      }
    }
  }
}

}  // namespace

void make_upright(Picture& picture, int orientation) {
  if (orientation < 2 || orientation > 8) {
    return;
  }
  const Image stored = std::move(picture.image);
  const int pixel_bytes = layout_of(stored.format()).pixel_bytes();
  Walk walk{stored.row(0), pixel_bytes, stored.stride()};
  Size size{stored.width(), stored.height()};
  if (orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8) {
    walk.origin += (size.width - 1) * walk.right;
    walk.right = -walk.right;
  }
  if (orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7) {
    walk.origin += (size.height - 1) * walk.down;
    walk.down = -walk.down;
  }
  if (orientation >= 5) {
    std::swap(walk.right, walk.down);
    std::swap(size.width, size.height);
    if (auto& dpi = picture.metadata.dpi) {
      std::swap(dpi->x, dpi->y);
    }
  }

  picture.image = Image(size.width, size.height, stored.format());
  if (pixel_bytes == 3) {  // A phone's photograph: a size known to the compiler saves a call.
    gather(walk, std::integral_constant<int, 3>(), picture.image);
  } else {
    gather(walk, pixel_bytes, picture.image);
  }
}

}  // namespace tilt::io
