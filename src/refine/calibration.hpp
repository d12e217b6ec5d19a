#pragma once

// The camera of a plane that was seen through a distorting lens.

#include "tilt/result.hpp"

namespace tilt::detail {

/// For a result of `Model::lens` with its curve: `recover_camera` in the undistorted image, and
/// OpenCV's form of the lens if that gives a focal length.
void recover_lens(Size image_size, const Options& options, Result& result);

}  // namespace tilt::detail
