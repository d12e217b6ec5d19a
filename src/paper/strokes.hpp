#pragma once

// The local direction of lines of print and of rules: in each tile, the shear that gives the
// sharpest projection profile (Postl, 1986).

#include <vector>

#include "features/raster.hpp"

namespace tilt::detail {

/// A piece of a line that runs along one of the page's axes.
struct Stroke {
  Point middle;
  Point direction;  ///< A unit vector.
  int axis = 0;
  double weight = 0;  ///< Up to 1, for a direction that is good to about half a degree.
  /// From 0 to 1: how surely it is print, which is bold, broken up into letters and on a light
  /// ground. A rule, a crease and a desk's grain are not.
  double print = 0;
  bool is_margin = false;  ///< It joins the ends of lines of print.
};

/// Each axis is worked on as if it were x.
inline Point along(int axis, Point point) { return axis == 0 ? point : Point{point.y, point.x}; }

/// Amounts of print.
inline constexpr double a_few_words = 15;
double print_in(const std::vector<Stroke>& strokes);

/// Those within `steepest` of either axis, as a slope, and the margins.
std::vector<Stroke> find_strokes(const Raster& levels, const Raster& ink, double steepest);

/// The direction of the lines in the middle of a picture, up to a quarter turn.
double main_turn_of(const Raster& levels);

}  // namespace tilt::detail
