#pragma once

#include <vector>

#include "backend/imaging.hpp"

namespace tilt::detail {

/// `gaussian_taps`, with what every row would otherwise work out anew.
struct BlurTaps {
  explicit BlurTaps(double sigma);

  int radius() const { return static_cast<int>(taps.size()) - 1; }

  std::vector<float> taps;
  /// For a pixel so far from the end of a long row: one over the sum of its taps inside. The last
  /// has them all.
  std::vector<float> scales;
};

/// `Imaging`'s operations on one row `y` of the output, compiled for each instruction set.
struct PixelPasses {
  void (*reduce)(const ImageView& image, PixelLayout layout, Channel channel, int factor, int y,
                 Plane out);
  void (*blur_along_x)(Plane in, const BlurTaps& blur, int y, Plane out);
  void (*blur_along_y)(Plane in, const BlurTaps& blur, int y, Plane out);
  void (*sample)(Plane in, const Transform& transform, int y, Plane out);
  /// A probe's X, from its samples with their border.
  void (*read_probe)(Plane bordered, Probe::Of of, int y, Plane out);
};

const PixelPasses& pixel_passes();

}  // namespace tilt::detail
