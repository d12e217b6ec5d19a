#pragma once

// Long straight steps from one level to another, which may be the sides of a sheet. Lines of print
// and the grain of wood are ridges, with the same level on both sides, and count for little.

#include <algorithm>
#include <vector>

#include "features/overview.hpp"

namespace tilt::detail {

/// A line across the coarse images, and where along it they have a step.
class Border {
 public:
  Border(const Segment& line, const std::vector<ReducedImage>& reductions);

  const Segment& line() const { return line_; }

  /// Sums over the pixels between two positions along the line.
  struct Stretch {
    float seen = 0;     ///< Each counts from 0, where there is no step, to 1 for a bold one.
    float found = 0;    ///< Each counts 1 if there is a step at all.
    float rise = 0;     ///< As `seen`, but negative where it is darker on the side of the normal.
    float swing = 0;    ///< The same, with every step counted as a rise.
    float warming = 0;  ///< As `rise`, in the image of colour.
    float height = 0;   ///< Each counts its step's own height.
  };
  Stretch between(double from, double to) const {
    const Stretch& first = up_to(std::min(from, to));
    const Stretch& last = up_to(std::max(from, to));
    return {last.seen - first.seen,   last.found - first.found,     last.rise - first.rise,
            last.swing - first.swing, last.warming - first.warming, last.height - first.height};
  }

 private:
  const Stretch& up_to(double along) const {
    return sums_[static_cast<int>(std::clamp(along - first_, 0.0, sums_.size() - 1.0))];
  }

  Segment line_;
  int first_;  // The position that the sums start from.
  std::vector<Stretch> sums_;
};

/// The boldest first.
std::vector<Border> find_borders(const std::vector<ReducedImage>& reductions);

/// A side, to a fraction of a pixel.
struct FittedSide {
  Segment line;
  std::array<Segment, 2> ends;  ///< The lines that it begins and ends on.
  double roughness = 0;         ///< How far it strays from `line`, in pixels.
};

/// Fits the step that runs near the line between two points of a reduced image.
FittedSide fit_side(const std::vector<ReducedImage>& reductions, Point from, Point to);

}  // namespace tilt::detail
