#pragma once

// Edge points to a fraction of a pixel, by Canny's non-maximum suppression of Scharr's gradients.

#include <array>
#include <vector>

#include "features/pixel_index.hpp"
#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// Between the normals of one straight edge: 23°, which noise seldom turns a true edge by.
inline constexpr float facing_tangent = 0.426F;
/// Strong points start segments first: where edges meet, the weak ones face neither way.
inline constexpr std::array seed_strengths{6.0F, 2.5F, 1.3F};

/// Where the level changes fastest on the way across an edge.
struct EdgePoint {
  float x, y;
  float normal_x, normal_y;  ///< A unit vector towards the lighter side.
  float strength;            ///< In multiples of the least slope that counts as an edge.
  int segment;               ///< The index of the one that it is part of, or −1.
};

using EdgeList = Unfilled<EdgePoint>;

struct EdgePoints {
  EdgeList points;
  PixelIndex pixels;  ///< Gives each point's pixel its place in `points`.
  /// The pixels whose edge runs straight on both ways, under the first of `seed_strengths` that
  /// they exceed. Most others lie on curves or in texture.
  std::array<std::vector<int>, seed_strengths.size()> seeds;
};

/// The pixels that are steeper than their neighbours across an edge, row by row. `patch` is
/// slightly blurred, and in units of its contrast.
EdgePoints find_edge_points(const HostPatch& patch);

}  // namespace tilt::detail
