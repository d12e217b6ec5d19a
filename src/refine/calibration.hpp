#pragma once

// Converts the division model to OpenCV's polynomial, by least squares.

#include "tilt/result.hpp"

namespace tilt::detail {

/// For a result of `Model::lens` with its curve: `recover_camera` in the undistorted image, and
/// OpenCV's form of the lens if that gives a focal length.
void calibrate(Size image_size, const Options& options, Result& result);

}  // namespace tilt::detail
