#include "render/channels.hpp"

#include <algorithm>
#include <cmath>

#include "backend/resampler.hpp"

namespace tilt::detail {
namespace {

int place_of(int channel, PixelLayout layout) {
  return !layout.has_color() ? 0 : layout.blue_first ? 2 - channel : channel;
}

}  // namespace

void read_channel(const ImageView& image, int y, int channel, float* values) {
  const PixelLayout layout = layout_of(image.format);
  const int place = place_of(channel, layout);
  with_sample_type(layout.sample_bytes, [&](auto zero) {
    using Sample = decltype(zero);
    constexpr float white = full_scale<Sample>;
    const auto* pixel = image.row<Sample>(y);
    for (int x = 0; x < image.width; ++x, pixel += layout.channels) {
      const bool is_hidden = layout.has_alpha() && pixel[layout.channels - 1] < white / 2;
      values[x] = is_hidden ? NAN : pixel[place] * (1 / white);
    }
  });
}

void write_channel(const float* values, float fill, int y, int channel, Image& image) {
  const PixelLayout layout = layout_of(image.format());
  const int place = place_of(channel, layout);
  with_sample_type(layout.sample_bytes, [&](auto zero) {
    using Sample = decltype(zero);
    constexpr float white = full_scale<Sample>;
    auto* pixel = image.row<Sample>(y);
    for (int x = 0; x < image.width(); ++x, pixel += layout.channels) {
      const bool is_hidden = std::isnan(values[x]);
      pixel[place] = to_sample<Sample>(white * (is_hidden ? fill : values[x]));
      if (layout.has_alpha()) {
        pixel[layout.channels - 1] = to_sample<Sample>(is_hidden ? 0 : white);
      }
    }
  });
}

PixelLayout wider_of(PixelLayout a, PixelLayout b) {
  return {std::max(colours_of(a), colours_of(b)) + (a.has_alpha() || b.has_alpha() ? 1 : 0),
          std::max(a.sample_bytes, b.sample_bytes), a.has_color() ? a.blue_first : b.blue_first};
}

}  // namespace tilt::detail
