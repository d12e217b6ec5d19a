#pragma once

// Region growing on a plane: the rectangle with the largest sum of agreeing edgels, less clutter.

#include "features/hough_pencils.hpp"

namespace tilt::detail {

/// A window that looks like one regular plane, and a start for it.
struct PlaneGuess {
  Window window;
  Pose pose;
  double score = 0;

  bool covers(Point point) const;
  /// Those in its quadrilateral, about its centre.
  Edgels edgels_inside(const Edgels& all) const;
};

/// High for many edgels that agree, in a large share, on both directions.
double regularity(const Support& a, const Support& b, Model model);

/// Spreads a seed over the part of the image whose edges agree with it. `edgels` are those of the
/// whole image, about its first pixel.
PlaneGuess grow_plane(PlaneGuess guess, const Edgels& edgels, Size image, Model model);

}  // namespace tilt::detail
