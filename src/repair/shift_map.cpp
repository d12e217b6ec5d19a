#include "repair/shift_map.hpp"

#include <algorithm>
#include <cmath>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int cells_along = 24;             // The longer side.
constexpr int lines_in_cell = 8;            // Those that are compared.
constexpr int most_shifts = 1024;           // Each way.
constexpr float outlying_contrasts = 1.5F;  // A larger difference counts no more than this.
constexpr float nearness = 2.5F;            // In cells: how far a cell's surroundings reach.

float deviation_of(const Raster& levels) {
  const auto is_known = levels.isFinite();
  const float count = std::max(1.0F, static_cast<float>(is_known.count()));
  const float mean = is_known.select(levels, 0).sum() / count;
  return std::sqrt(is_known.select((levels - mean).square(), 0).sum() / count);
}

}  // namespace

ShiftMap::ShiftMap(const Raster& levels)
    : cell_side_(
          std::max(4, static_cast<int>(std::max(levels.rows(), levels.cols()) / cells_along) + 1)),
      cells_{static_cast<int>(levels.rows() - 1) / cell_side_ + 1,
             static_cast<int>(levels.cols() - 1) / cell_side_ + 1},
      shifts_(std::size_t{1} * cells_.width * cells_.height) {
  const float outlying = outlying_contrasts * deviation_of(levels);
  sums_ = {sums_along(0, levels, outlying), sums_along(1, levels.transpose(), outlying)};
}

ShiftMap::Sums ShiftMap::sums_along(int axis, const Raster& levels, float outlying) const {
  const auto length = static_cast<int>(levels.rows());
  Sums sums{(length - 1) / most_shifts + 1, {}, {}, {}};
  const int reach = (length - 1) / sums.step;
  sums.counts = sums.differences = sums.squares =
      Eigen::MatrixXf::Zero(2 * reach + 1, static_cast<Eigen::Index>(shifts_.size()));
  const int stride = std::max(1, cell_side_ / lines_in_cell);
  for (int line = stride / 2; line < levels.cols(); line += stride) {
    const float* own = &levels(0, line);
    for (int shift = -reach; shift <= reach; ++shift) {
      const int distance = shift * sums.step;
      const int end = std::min(length, length - distance);
      for (int first = std::max(0, -distance); first < end;) {
        const int along = first / cell_side_;
        const int last = std::min(end, (along + 1) * cell_side_);
        float count = 0;
        float sum = 0;
        float squares = 0;
#pragma omp simd reduction(+ : count, sum, squares)
        for (int x = first; x < last; ++x) {
          const float difference = own[x] - own[x + distance];
          const bool is_known = !std::isnan(difference);
          const float limited = is_known ? std::min(std::max(difference, -outlying), outlying) : 0;
          count += is_known ? 1 : 0;
          sum += limited;
          squares += limited * limited;
        }
        const int cell = axis == 0 ? line / cell_side_ * cells_.width + along
                                   : along * cells_.width + line / cell_side_;
        sums.counts(reach + shift, cell) += count;
        sums.differences(reach + shift, cell) += sum;
        sums.squares(reach + shift, cell) += squares;
        first = last;
      }
    }
  }
  return sums;
}

void ShiftMap::add_shifts(int axis, const Eigen::VectorXf& weights,
                          std::vector<Shift>& shifts) const {
  constexpr float least_overlap = 0.15F;  // Of the surroundings that are known.
  const Sums& sums = sums_[axis];
  const Eigen::ArrayXf counts = sums.counts * weights;
  const Eigen::ArrayXf means = (sums.differences * weights).array() / counts;
  // Light falls off across a wall, so an even difference costs only a quarter.
  const Eigen::ArrayXf costs = (sums.squares * weights).array() / counts - 0.75F * means.square();
  const Eigen::Index reach = counts.size() / 2;
  for (Eigen::Index k = 1; k + 1 < counts.size(); ++k) {
    if (std::abs(k - reach) * sums.step >= cell_side_ &&
        counts[k] > least_overlap * counts[reach] && costs[k] <= costs[k - 1] &&
        costs[k] <= costs[k + 1]) {
      const float offset = peak_offset(-costs[k - 1], -costs[k], -costs[k + 1]);
      const float lowest = costs[k] + offset * (costs[k + 1] - costs[k - 1]) / 4;
      shifts.push_back({axis, (static_cast<double>(k - reach) + offset) * sums.step,
                        std::max(0.0F, lowest), means[k]});
    }
  }
}

const std::vector<Shift>& ShiftMap::at(int x, int y) {
  const int column = x / cell_side_;
  const int row = y / cell_side_;
  std::optional<std::vector<Shift>>& known = shifts_[row * cells_.width + column];
  if (known) {
    return *known;
  }
  // With a heavy tail, so that the middle of a large hole has surroundings too.
  const Eigen::VectorXf weights = Eigen::VectorXf::NullaryExpr(
      static_cast<Eigen::Index>(shifts_.size()), [&](Eigen::Index cell) {
        const auto across = static_cast<int>(cell % cells_.width) - column;
        const auto down = static_cast<int>(cell / cells_.width) - row;
        const float fall =
            1 + static_cast<float>(across * across + down * down) / (nearness * nearness);
        return 1 / (fall * fall);
      });
  std::vector<Shift> shifts;
  add_shifts(0, weights, shifts);
  add_shifts(1, weights, shifts);
  sort_best_first(shifts, [](const Shift& shift) { return -shift.cost; });
  return known.emplace(std::move(shifts));
}

}  // namespace tilt::detail
