#pragma once

#include <optional>

#include "tilt/render.hpp"

namespace tilt {

/// The patch of `patch_frame`, in the image's format, with what hides the pattern filled in from
/// its repeats. That is where `mask`, which has the image's size, is zero; or with no mask,
/// whatever breaks the pattern. What lies beyond the image is filled in too, and all else stays as
/// `warp` gives it. Throws `Error` if nothing of the patch is left to go by.
TILT_API Image repair(const ImageView& image, const Result& result,
                      const std::optional<ImageView>& mask = std::nullopt,
                      const FrameOptions& options = {});

}  // namespace tilt
