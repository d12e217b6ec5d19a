#include "render/mask.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/checks.hpp"
#include "base/pixels.hpp"
#include "render/channels.hpp"

namespace tilt::detail {
namespace {

std::vector<bool> counted_in(const ImageView& mask, int y) {
  std::vector<bool> counts(mask.width);
  std::vector<float> levels(mask.width);
  for (int channel = 0; channel < colours_of(layout_of(mask.format)); ++channel) {
    read_channel(mask, y, channel, levels.data());
    for (int x = 0; x < mask.width; ++x) {
      counts[x] = counts[x] || std::abs(levels[x]) > 0;
    }
  }
  return counts;
}

}  // namespace

Image masked(const ImageView& image, const ImageView& mask) {
  check_host_view(image);
  check_mask(mask);
  require(mask.width == image.width && mask.height == image.height,
          "the mask is " + describe({mask.width, mask.height}) + ", but the image is " +
              describe({image.width, image.height}));
  const PixelLayout given = layout_of(image.format);
  const PixelLayout layout{colours_of(given) + 1, given.sample_bytes, given.blue_first};
  Image copy(image.width, image.height, format_of(layout));
  with_sample_type(layout.sample_bytes, [&](auto zero) {
    using Sample = decltype(zero);
    for (int y = 0; y < image.height; ++y) {
      const std::vector<bool> counts = counted_in(mask, y);
      const auto* from = image.row<Sample>(y);
      auto* to = copy.row<Sample>(y);
      for (int x = 0; x < image.width; ++x, from += given.channels, to += layout.channels) {
        if (counts[x]) {
          to[layout.channels - 1] = static_cast<Sample>(full_scale<Sample>);
          std::copy_n(from, given.channels, to);
        }
      }
    }
  });
  return copy;
}

}  // namespace tilt::detail
