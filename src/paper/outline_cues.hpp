#pragma once

// What speaks for or against a curve as the side of a page. A true side is seen along its length,
// ends at its corners, runs as the print near it does, and has the ground beyond it. A fold, a
// shadow, the edge of a figure or of a lower sheet fails one of those.

#include <Eigen/Core>
#include <array>
#include <optional>

#include "paper/lean.hpp"
#include "paper/side_tracer.hpp"

namespace tilt::detail {

/// Of one side, or of an outline's shape. An outline's score is the sum over all five.
struct Cues {
  enum Name {
    log_support,
    seen,          ///< The support, where a faint step counts as much as a bold one.
    seen_at_ends,  ///< The same beside the corners.
    dark_inside,   ///< Paper is usually lighter than its ground.
    frame,         ///< The share that lies outside the picture.
    overrun,       ///< How well it is seen beyond its corners.
    bends,
    bow,  ///< From its chord, as far as the print is straight.
    askew_to_lines,
    askew_to_margins,
    busy_beyond,  ///< Than the ground is.
    print_beyond,
    log_area,
    out_of_square,  ///< In space, through a likely lens.
    count
  };

  std::array<double, count> values{};

  double& operator[](Name name) { return values[name]; }
  double operator[](Name name) const { return values[name]; }
  /// The logarithm of the odds, up to a constant.
  double score() const;
};

/// One of a page's four sides.
struct Flank {
  int axis;
  int inward;  ///< The sign of y toward the page.

  /// The top is 0, and the others follow clockwise.
  static Flank of(int index) { return {index % 2, index == 0 || index == 3 ? 1 : -1}; }
};

/// A curve between two corners.
struct Stretch {
  Cues cues;
  double support = 0;
  std::array<double, 2> overrun{};  ///< At the lower and the higher x.
};

/// The picture, as the cues see it.
class CueReader {
 public:
  /// `warmth` has the size of `levels`, or is empty.
  CueReader(const Raster& levels, const Raster& warmth, const Quad& picture,
            const std::vector<Stroke>& strokes);

  const SideTracer& tracer(int axis) const { return tracers_[axis]; }

  /// For each link: how much busier it is beyond than the picture's rim.
  std::vector<float> clutter_beyond(Flank flank, const Side& curve) const;
  /// None if it is too short.
  std::optional<Stretch> weigh(Flank flank, const Side& curve, const std::vector<float>& clutter,
                               Point from, Point to) const;
  /// The median change of the level from point to point, just beyond a side, as a share of it.
  double roughness_beyond(Flank flank, const std::vector<Point>& points) const;
  Cues of_shape(const Quad& corners) const;

 private:
  const Raster& levels_;
  std::array<SideTracer, 2> tracers_;
  std::array<Lean, 2> leans_;
  int print_axis_ = 0;
  double flatness_ = 1;
  Quad picture_;
  Raster business_;  // The logarithm of the mean steepness, over the rim's.
};

/// How well a link shows, from 0 to 1.
double support_of(const Side::Link& link);

}  // namespace tilt::detail
