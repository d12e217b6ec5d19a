#pragma once

// Compares decoded pixels with what a file should hold.

#include <algorithm>
#include <cmath>
#include <limits>

#include "io/foreign_files.hpp"

namespace tilt::test {

constexpr io::Format every_format[] = {io::Format::jpeg, io::Format::png, io::Format::tiff,
                                       io::Format::webp};
constexpr double lossless = 1e-6;
constexpr double lossy = 0.03;

inline io::Picture decode(const Bytes& file, const io::ReadOptions& options = {}) {
  return io::decode_picture(file.data(), file.size(), options);
}

inline double level(const ImageView& image, int x, int y, int channel) {
  const PixelLayout layout = layout_of(image.format);
  const int index = x * layout.channels + channel;
  return layout.sample_bytes == 1   ? image.row(y)[index] / 255.0
         : layout.sample_bytes == 2 ? image.row<std::uint16_t>(y)[index] / 65535.0
                                    : image.row<float>(y)[index];
}

using Levels = std::function<double(int x, int y, int channel)>;

inline double worst_error(const Image& image, Size size, int channels, const Levels& expected) {
  if (image.width() != size.width || image.height() != size.height ||
      layout_of(image.format()).channels != channels) {
    return std::numeric_limits<double>::infinity();
  }
  double worst = 0;
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      for (int channel = 0; channel < channels; ++channel) {
        worst = std::max(worst, std::abs(level(image, x, y, channel) - expected(x, y, channel)));
      }
    }
  }
  return worst;
}

inline double worst_error(const Bytes& file, const Raster& raster) {
  return worst_error(decode(file).image, {raster.width, raster.height}, raster.channels,
                     [&](int x, int y, int channel) { return raster.level(x, y, channel); });
}

}  // namespace tilt::test
