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

/// A frame of this size, whose pixels `to_frame` takes to those of the given one.
Frame reframed(Frame frame, const Transform& to_frame, Size size);

/// `wanted`, with each side of 0 in the proportions of `natural`; or that, if both are 0.
Size size_like(Point natural, Size wanted, const Limits& limits);

}  // namespace tilt::detail
