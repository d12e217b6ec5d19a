#pragma once

#include <vector>

#include "rectify/pyramid.hpp"
#include "scene/pixel_index.hpp"

namespace tilt::detail {

/// Between the normals of one straight edge: 23°, which noise seldom turns a true edge by.
inline constexpr float facing_tangent = 0.426F;

/// Where the level changes fastest on the way across an edge.
struct EdgePoint {
  float x = 0;
  float y = 0;
  float normal_x = 0;  ///< A unit vector towards the lighter side.
  float normal_y = 0;
  float strength = 0;  ///< In multiples of the least slope that counts as an edge.
  int segment = -1;    ///< The index of the one that it is part of, if any.
};

struct EdgePoints {
  std::vector<EdgePoint> points;
  PixelIndex pixels;  ///< Gives each point's pixel its place in `points`.
  /// The pixels whose edge runs straight on both ways. Most others lie on curves or in texture.
  std::vector<int> straight;
};

/// The pixels that are steeper than their neighbours across an edge, row by row. `patch` is
/// slightly blurred, and in units of its contrast.
EdgePoints find_edge_points(const HostPatch& patch);

}  // namespace tilt::detail
