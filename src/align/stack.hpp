#pragma once

// What is kept of the pictures of a stack: a Gaussian pyramid of each one's local contrast.

#include <vector>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

struct Layer {
  Held<float> plane;
  Transform from_image;

  /// In the picture's pixels.
  double spacing() const { return 1 / from_image[0][0]; }
};

/// Samples of the common frame, `spacing` of its pixels apart.
struct Grid {
  Point origin;
  double spacing = 1;
  Size size;

  /// In the middle of a window, with a margin of so many samples on each side.
  static Grid over(const Window& window, double spacing, Size margin = {});

  Transform to_frame() const { return scale_and_shift({spacing, spacing}, origin); }
  Point centre() const { return origin + spacing / 2 * Point{size.width - 1.0, size.height - 1.0}; }
  int count() const { return size.width * size.height; }
};

class Stack {
 public:
  explicit Stack(Context& context) : context_(context) {}

  /// The finest layer has the means of factor × factor blocks. The pixels are free on return.
  void add(const ImageView& image, int factor);

  int count() const { return static_cast<int>(pictures_.size()); }
  Size size(int picture) const { return pictures_[picture].size; }
  const Layer& finest(int picture) const { return pictures_[picture].layers.front(); }

  /// The layer that suits a grid, where `transform` takes the common frame to the picture.
  const Layer& layer_for(int picture, const Transform& transform, const Grid& grid) const;
  HostPatch sample(int picture, const Transform& transform, const Grid& grid);

 private:
  struct Picture {
    Size size;
    std::vector<Layer> layers;
  };

  void take_contrast(const std::vector<Layer>& layers);

  Context& context_;
  std::vector<Picture> pictures_;
  Buffer<float> scratch_{context_.memory()}, means_{context_.memory()};
};

}  // namespace tilt::detail
