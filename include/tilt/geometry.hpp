#pragma once

#include <array>

#include "tilt/export.hpp"

namespace tilt {

/// Zero-based, x to the right, y down, pixel centres at integers.
struct Point {
  double x = 0;
  double y = 0;
};

struct Size {
  int width = 0;
  int height = 0;
};

/// The pixels [x, x + width) × [y, y + height).
struct Window {
  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;
};

/// A box as a detector gives it: it may have fractions, and overhang the image.
struct BoundingBox {
  double x = 0;
  double y = 0;
  double width = 0;
  double height = 0;
};

/// The pixels of the image that a box touches. Throws `Error` if it is not finite, is empty, or
/// lies mostly outside.
TILT_API Window window_for(const BoundingBox& box, Size image_size);

/// A homography, indexed [row][column], that acts on (x, y, 1)ᵀ.
using Transform = std::array<std::array<double, 3>, 3>;

inline constexpr Transform identity_transform{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

TILT_API Point map_point(const Transform& transform, Point point);

/// The transform that applies `first`, then `second`.
TILT_API Transform compose(const Transform& second, const Transform& first);

/// Throws `Error` if `transform` is singular or not finite.
TILT_API Transform invert(const Transform& transform);

}  // namespace tilt
