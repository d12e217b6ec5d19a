#pragma once

// The picture on the host, reduced and turned so that its lines are about level.

#include <optional>

#include "features/raster.hpp"

namespace tilt::detail {

struct Upright {
  Transform to_image;  ///< From `levels`.
  Raster levels;
  Raster warmth;  ///< At half the resolution, or empty.
};

/// At this size, by the top and bottom of `corners`, or else by the picture's own lines.
Upright turn_upright(Pyramid& pyramid, const Source& source, const Window& region, Size size,
                     const std::optional<Quad>& corners);

}  // namespace tilt::detail
