#pragma once

#include <vector>

#include "tilt/export.hpp"
#include "tilt/geometry.hpp"

namespace tilt {

/// A camera as OpenCV describes it, so that either library can use what the other has calibrated.
/// The *undistorted image* is what a pinhole camera with the same matrix would have seen.
struct Lens {
  /// {{fx, 0, cx}, {0, fy, cy}, {0, 0, 1}}, in pixels.
  Transform camera_matrix = identity_transform;
  /// k₁, k₂, p₁, p₂, k₃, and for the rational model k₄, k₅, k₆. Those left off are 0.
  std::vector<double> distortion_coefficients{};
  /// Of the pictures that it is for, or 0 × 0 for any. It is scaled to others of these proportions.
  Size image_size{};
  /// If false, the focal length is only the unit of the coefficients, and each picture's is
  /// estimated as without a lens.
  bool knows_focal_length = true;
};

/// The lens for a picture of this size. Throws `Error` if it is malformed, or for other
/// proportions.
TILT_API Lens lens_for_size(const Lens& lens, Size image_size);

}  // namespace tilt
