#include "io/pictures/palette.hpp"

#include <algorithm>
#include <cstring>

namespace tilt::io {
namespace {

using Colour = Palette::value_type;

/// Under a transparent pixel, the colour does not count.
int distance_between(const Colour& a, const Colour& b) {
  int sum = 3 * (a[3] - b[3]) * (a[3] - b[3]);
  for (int k = 0; k < 3; ++k) {
    const int difference = (a[k] * a[3] - b[k] * b[3]) / 255;
    sum += difference * difference;
  }
  return sum;
}

std::uint8_t nearest_to(const Colour& colour, const Palette& palette) {
  const auto is_nearer = [&](const Colour& a, const Colour& b) {
    return distance_between(a, colour) < distance_between(b, colour);
  };
  return std::min_element(palette.begin(), palette.end(), is_nearer) - palette.begin();
}

}  // namespace

Image indices_in(const Palette& palette, const ImageView& image) {
  constexpr int hash_bits = 16;
  struct Known {
    std::uint32_t key;
    std::uint8_t index;
  };
  std::vector<Known> known(std::size_t{1} << hash_bits, {0, nearest_to({}, palette)});
  const PixelLayout layout = layout_of(image.format);
  const int step = layout.has_color() ? 1 : 0;
  Image indices(image.width, image.height, PixelFormat::gray8);
  for (int y = 0; y < image.height; ++y) {
    const std::uint8_t* pixel = image.row(y);
    for (int x = 0; x < image.width; ++x, pixel += layout.channels) {
      const Colour colour{pixel[0], pixel[step], pixel[step + step],
                          layout.has_alpha() ? pixel[layout.channels - 1] : std::uint8_t{255}};
      std::uint32_t key = 0;
      std::memcpy(&key, colour.data(), sizeof key);
      Known& slot = known[key * 2654435769U >> (32 - hash_bits)];  // Fibonacci hashing.
      slot = slot.key == key ? slot : Known{key, nearest_to(colour, palette)};
      indices.row(y)[x] = slot.index;
    }
  }
  return indices;
}

}  // namespace tilt::io
