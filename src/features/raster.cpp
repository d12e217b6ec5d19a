#include "features/raster.hpp"

#include <algorithm>

namespace tilt::detail {

// Each pass may reach just beyond twice what the earlier ones have covered.
Raster dilated(Raster levels, int radius) {
  for (int covered = 0; covered < radius;) {
    const int step = std::min(2 * covered + 1, radius - covered);
    if (const Eigen::Index rest = levels.rows() - step; rest > 0) {
      levels.topRows(rest) = levels.topRows(rest).max(levels.bottomRows(rest)).eval();
      levels.bottomRows(rest) = levels.bottomRows(rest).max(levels.topRows(rest)).eval();
    }
    if (const Eigen::Index rest = levels.cols() - step; rest > 0) {
      levels.leftCols(rest) = levels.leftCols(rest).max(levels.rightCols(rest)).eval();
      levels.rightCols(rest) = levels.rightCols(rest).max(levels.leftCols(rest)).eval();
    }
    covered += step;
  }
  return levels;
}

Raster halved(const Raster& levels) {
  return Raster::NullaryExpr(
      levels.rows() / 2, levels.cols() / 2,
      [&](Eigen::Index x, Eigen::Index y) { return levels.block<2, 2>(2 * x, 2 * y).sum() / 4; });
}

Raster smoothed(Raster levels, int times) {
  const Eigen::Index width = levels.rows() - 2;
  const Eigen::Index height = levels.cols() - 2;
  for (int time = 0; time < times && std::min(width, height) > 0; ++time) {
    levels.middleRows(1, width) =
        ((levels.topRows(width) + levels.bottomRows(width)) / 4 + levels.middleRows(1, width) / 2)
            .eval();
    levels.middleCols(1, height) = ((levels.leftCols(height) + levels.rightCols(height)) / 4 +
                                    levels.middleCols(1, height) / 2)
                                       .eval();
  }
  return levels;
}

// The paper's level is closed at half the resolution. Eroding it by a sample more keeps it below
// every step.
Raster ink_of(const Raster& levels) {
  constexpr int radius = 3;
  constexpr float grain = 0.025F;
  if (std::min(levels.rows(), levels.cols()) < 2) {
    return Raster::Zero(levels.rows(), levels.cols());
  }
  const Raster known = levels.isNaN().select(0, levels);
  const Raster paper = eroded(dilated(halved(known), radius), radius + 1);
  const float floor = 0.1F * paper.maxCoeff() + 1e-30F;  // Or else a shadow's noise would be ink.
  Raster ink = Raster::Zero(levels.rows(), levels.cols());
  for (Eigen::Index y = 0; y < 2 * paper.cols(); ++y) {
    for (Eigen::Index x = 0; x < 2 * paper.rows(); ++x) {
      const float level = paper(x / 2, y / 2);
      ink(x, y) = std::max(0.0F, (level - known(x, y)) / (level + floor) - grain);
    }
  }
  return ink;
}

}  // namespace tilt::detail
