#pragma once

// The plumb-line method of Brown, and of Devernay and Faugeras: what is straight in the world must
// be straight once the distortion is taken out. This finds the lines.

#include <vector>

#include "features/overview.hpp"
#include "lens/division_lens.hpp"

namespace tilt::detail {

/// The mean of a few neighbouring edge points.
struct EdgeSample {
  Point at;
  double weight = 0;
};

/// A part of an edge that is short enough to be straight through any lens. Its lighter side is to
/// the left.
struct EdgePiece {
  Point from;
  Point to;
  std::vector<EdgeSample> samples;

  double length() const { return length_of(to - from); }
};

struct Edges {
  std::vector<EdgePiece> pieces;  ///< The longest first.
  double pixel = 0;               ///< The side of one that they were traced on.
};

Edges edges_of(const Overview& overview, Size image_size);

/// For each of a range of coefficients, how many pairs of pieces it makes collinear: a Hough
/// transform. The votes of several pictures may be added.
using DistortionVotes = Eigen::Array<double, 51, 1>;
DistortionVotes vote_for_distortion(const Edges& edges);
double most_voted(const DistortionVotes& votes);

/// Pieces that lie on one straight line of the world.
struct PlumbLine {
  static constexpr int no_axis = -1;

  std::vector<EdgeSample> samples;
  Point from;
  Point to;
  double weight = 0;   ///< Of all its samples.
  int axis = no_axis;  ///< The one of its picture's three that it runs along.

  /// The line of the undistorted image that it follows, through a vanishing point or freely.
  Eigen::Vector3d fitted(const DivisionLens& lens,
                         const Eigen::Vector3d* vanishing = nullptr) const;
  /// The mean square of its distances from that.
  double misfit(const DivisionLens& lens, const Eigen::Vector3d* vanishing = nullptr) const;
};

/// Joins the pieces that are collinear through a lens, to within `tolerance` pixels.
std::vector<PlumbLine> find_plumb_lines(const Edges& edges, const DivisionLens& lens,
                                        double tolerance);

}  // namespace tilt::detail
