#pragma once

#include "tilt/render.hpp"

namespace tilt::detail {

/// From this strength on, a correction leaves none of the camera's roll.
inline constexpr double level_from = 0.2;

/// Maps the corrected picture to the image, as the options ask. The origin goes to the middle of
/// the patch, where areas stay as they are.
Transform correction_for(const Result& result, Size image_size, const FrameOptions& options);

}  // namespace tilt::detail
