#include "io/pictures/samples.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#include "backend/formulas.hpp"

namespace tilt::io {
namespace {

template <class Sample>
void quantise(const std::vector<float>& samples, Sample* out) {
  std::transform(samples.begin(), samples.end(), out, [](float value) {
    const float clamped = value > 0 ? std::min(value, 1.0F) : 0;  // NaN becomes 0.
    return static_cast<Sample>(std::lrint(clamped * std::numeric_limits<Sample>::max()));
  });
}

template <class Sample>
void normalise(const Sample* in, std::vector<float>& samples) {
  std::transform(in, in + samples.size(), samples.begin(), [](Sample value) {
    return static_cast<float>(value) / std::numeric_limits<Sample>::max();
  });
}

void load_row(const ImageView& image, int y, std::vector<float>& samples) {
  switch (layout_of(image.format).sample_bytes) {
    case 1:
      return normalise(image.row<std::uint8_t>(y), samples);
    case 2:
      return normalise(image.row<std::uint16_t>(y), samples);
    default:
      std::copy_n(image.row<float>(y), samples.size(), samples.begin());
  }
}

struct Range {
  double black = 0;
  double white = 1;
};

/// The least range that holds 0, 1 and every finite sample of a float image.
Range range_of(const ImageView& image) {
  Range range;
  const std::size_t count = std::size_t{1} * image.width * layout_of(image.format).channels;
  for (int y = 0; y < image.height; ++y) {
    std::for_each_n(image.row<float>(y), count, [&](double value) {
      if (std::isfinite(value)) {
        range = {std::min(range.black, value), std::max(range.white, value)};
      }
    });
  }
  return range;
}

}  // namespace

void store_row(const std::vector<float>& samples, Image& image, int y) {
  switch (layout_of(image.format()).sample_bytes) {
    case 1:
      return quantise(samples, image.row<std::uint8_t>(y));
    case 2:
      return quantise(samples, image.row<std::uint16_t>(y));
    default:
      std::copy(samples.begin(), samples.end(), image.row<float>(y));
  }
}

bool is_bilevel(const ImageView& image) {
  std::uint8_t greys = image.format == PixelFormat::gray8 ? 0 : 1;
  for (int y = 0; y < image.height && greys == 0; ++y) {
    std::for_each_n(image.row(y), image.width,
                    [&](std::uint8_t level) { greys |= (level + 1) & 0xFE; });
  }
  return greys == 0;
}

void pack_bits(const std::uint8_t* levels, int count, Bit meaning, std::uint8_t* bits) {
  const auto pack = [flip = meaning == Bit::one_is_black ? 0xFF : 0](const std::uint8_t* eight) {
    std::uint64_t word = 0;
    std::memcpy(&word, eight, sizeof word);
    // The product gathers the highest bit of every byte.
    const std::uint64_t gather = little_endian ? 0x8040201008040201 : 0x0102040810204080;
    return static_cast<std::uint8_t>(((word >> 7 & 0x0101010101010101) * gather >> 56) ^ flip);
  };
  for (int i = 0; i < count / 8; ++i) {
    bits[i] = pack(levels + 8 * i);
  }
  if (std::array<std::uint8_t, 8> last{}; count % 8 != 0) {
    std::copy_n(levels + count / 8 * 8, count % 8, last.begin());
    bits[count / 8] = pack(last.data()) & 0xFF00 >> count % 8;
  }
}

void unpack_bits(const std::uint8_t* bits, int count, Bit meaning, std::uint8_t* levels) {
  static constexpr auto table = [] {
    std::array<std::array<std::uint8_t, 8>, 256> rows{};
    for (int i = 0; i < 256 * 8; ++i) {
      rows[i / 8][i % 8] = (i / 8 & 0x80 >> i % 8) != 0 ? 255 : 0;
    }
    return rows;
  }();
  const int flip = meaning == Bit::one_is_black ? 0xFF : 0;
  for (int i = 0; i < count / 8; ++i) {
    std::memcpy(levels + 8 * i, table[bits[i] ^ flip].data(), 8);
  }
  if (count % 8 != 0) {
    std::memcpy(levels + count / 8 * 8, table[bits[count / 8] ^ flip].data(), count % 8);
  }
}

std::array<float, 3> srgb_from_lab(const std::array<float, 3>& lab) {
  const auto linear = [](float f) {
    return f > 6.0F / 29 ? f * f * f : (f - 4.0F / 29) * 108 / 841;
  };
  const float f = (lab[0] + 16) / 116;
  const float x = 0.96422F * linear(f + lab[1] / 500);
  const float y = linear(f);
  const float z = 0.82521F * linear(f - lab[2] / 200);
  const auto encoded = [](float light) {
    return light > 0.0031308F ? 1.055F * std::pow(light, 1 / 2.4F) - 0.055F : 12.92F * light;
  };
  // With Bradford's adaptation from D50 to sRGB's D65.
  return {encoded(3.1338561F * x - 1.6168667F * y - 0.4906146F * z),
          encoded(-0.9787684F * x + 1.9161415F * y + 0.0334540F * z),
          encoded(0.0719453F * x - 0.2289914F * y + 1.4052427F * z)};
}

bool describes(const std::vector<std::uint8_t>& profile, PixelFormat format) {
  constexpr std::size_t header_bytes = 128;
  constexpr std::size_t color_space_offset = 16;
  const char* color_space = layout_of(format).has_color() ? "RGB " : "GRAY";
  return profile.size() >= header_bytes &&
         std::memcmp(&profile[color_space_offset], color_space, 4) == 0;
}

Image convert(const ImageView& image, PixelLayout target) {
  const PixelLayout source = layout_of(image.format);
  const Range range =
      source.sample_bytes == 4 && target.sample_bytes != 4 ? range_of(image) : Range{};
  const double gain = 1 / (range.white - range.black);
  const int colors = target.has_color() ? 3 : 1;

  Image converted(image.width, image.height, format_of(target));
  std::vector<float> from(std::size_t{1} * image.width * source.channels);
  std::vector<float> to(std::size_t{1} * image.width * target.channels);
  for (int y = 0; y < image.height; ++y) {
    load_row(image, y, from);
    for (std::ptrdiff_t x = 0; x < image.width; ++x) {
      const float* in = &from[x * source.channels];
      float* out = &to[x * target.channels];
      const float alpha = source.has_alpha() ? in[source.channels - 1] : 1;
      for (int color = 0; color < colors; ++color) {
        const int channel = !source.has_color() ? 0 : source.blue_first ? 2 - color : color;
        const float stored =
            target.has_color() || !source.has_color()
                ? in[channel]
                : detail::channel_of(in, 3, source.blue_first, detail::Channel::grey);
        const double level = (stored - range.black) * gain;
        out[color] = static_cast<float>(target.has_alpha() ? level : level * alpha + (1 - alpha));
      }
      if (target.has_alpha()) {
        out[colors] = alpha;
      }
    }
    store_row(to, converted, y);
  }
  return converted;
}

}  // namespace tilt::io
