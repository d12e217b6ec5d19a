#pragma once

#include <optional>

#include "backend/projection.hpp"

namespace tilt::detail {

/// A tile of a curved frame, taken as flat.
struct Facet {
  /// The homography through its corners, if that stays within a tenth of a pixel of the curve.
  std::optional<Transform> to_image;
  /// Whether it strays more from left to right than from top to bottom.
  bool bends_across = false;
  /// None of it is in front of the camera.
  bool is_hidden = false;
};

Facet facet_of(const CurveProjection& curve, const Window& tile);

}  // namespace tilt::detail
