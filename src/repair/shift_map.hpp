#pragma once

// Where each part of a rectified texture repeats. Low rank means that rows repeat rows and columns
// columns, so it is enough to search the shifts along each axis. This is He and Sun's completion by
// dominant offsets, with the offsets chosen for each cell of a grid.

#include <array>
#include <optional>
#include <vector>

#include "features/raster.hpp"

namespace tilt::detail {

struct Shift {
  int axis = 0;
  double distance = 0;
  float cost = 0;       ///< The mean square by which the cell's surroundings then differ.
  float darkening = 0;  ///< How much darker they are there.
};

class ShiftMap {
 public:
  /// NaN marks what is hidden. White is 1.
  explicit ShiftMap(const Raster& levels);

  /// The shifts at which the surroundings of a pixel repeat, the best first.
  const std::vector<Shift>& at(int x, int y);

 private:
  /// For each cell, a column with a row for each shift along one axis.
  struct Sums {
    int step = 1;  // From shift to shift.
    Eigen::MatrixXf counts, differences, squares;
  };

  Sums sums_along(int axis, const Raster& levels, float outlying) const;
  void add_shifts(int axis, const Eigen::VectorXf& weights, std::vector<Shift>& shifts) const;

  int cell_side_;
  Size cells_;
  std::array<Sums, 2> sums_;
  std::vector<std::optional<std::vector<Shift>>> shifts_;  // Each found when first asked for.
};

}  // namespace tilt::detail
