#pragma once

#include "backend/projection.hpp"
#include "tilt/render.hpp"

namespace tilt::detail {

/// A frame's points in the image, and back. NaN stands for a point with no counterpart.
class Mapping {
 public:
  explicit Mapping(const Frame& frame);

  Point to_image(Point in_frame) const;
  Point from_image(Point in_image) const;

 private:
  Transform back_;  // Of the nearest homography.
  Point middle_;
  CurveProjection curve_;
};

/// The frame of a result's patch, reliable or not.
Frame frame_of(const Result& result);

}  // namespace tilt::detail
