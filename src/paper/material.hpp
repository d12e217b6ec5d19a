#pragma once

// What tells paper from a building, a room or a landscape. With its ink closed away, paper is even.
// Its letters have edges of every direction, where windows and bricks have two: the structure
// tensor (Bigün and Granlund, 1987) shows that.

#include <vector>

#include "features/raster.hpp"
#include "hypothesis/confidence.hpp"

namespace tilt::detail {

class Material {
 public:
  Material(const Raster& levels, const Raster& ink);

  /// The signs that this quadrilateral of the rasters lies on paper.
  std::vector<Measurement> signs_of(const Quad& corners) const;
  /// The middles of the tiles that hold letters on an even ground.
  std::vector<Point> letters() const;

 private:
  struct Tile {
    Point middle;
    double rise = 0;  ///< The logarithm of the ground's lightest level over its darkest.
    bool is_inked = false;
    bool is_clean = false;  ///< It is inked, and its ground varies little beside that ink.
    bool is_lettered = false;
    double squareness = 0;  ///< From 0 to 1: how well its edges keep to two perpendicular axes.
  };

  static Tile tile_at(int left, int top, const Raster& ground, const Raster& ink);

  std::vector<Tile> tiles_;
};

}  // namespace tilt::detail
