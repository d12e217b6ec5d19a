#include "scene/plane_growth.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "scene/lead.hpp"

namespace tilt::detail {
namespace {

constexpr int growth_rounds = 3;  // Each may treble the sides, so a tile can reach the whole image.
constexpr double agreeing_within = 4 * degree;  // About the scatter of one line's edgels.
// A cell gains by its agreeing edgels. It pays for all its edgels, at this part of the share that
// agrees in the guess, so that clutter stays out; and for its room, so that sky does.
constexpr float clutter_price = 0.55F;
constexpr float room_price = 0.25F;
// A small pure plane beats a large cluttered one with as many agreeing edgels.
constexpr double purity_power = 0.75;
constexpr double lone_family = 0.01;  // Stripes count only where nothing has two directions.

/// A rectangle of grid cells, [left, right) × [top, bottom).
struct Cells {
  int left = 0;
  int top = 0;
  int right = 0;
  int bottom = 0;
};

constexpr int grid = 64;
using Grid = std::array<std::array<float, grid>, grid>;

/// Sums over 5 × 5 cells.
Grid smoothed(Grid cells) {
  for (int pass = 0; pass < 2; ++pass) {
    Grid transposed{};
    for (int row = 0; row < grid; ++row) {
      for (int column = 0; column < grid; ++column) {
        for (int near = std::max(0, row - 2); near <= std::min(grid - 1, row + 2); ++near) {
          transposed[column][row] += cells[near][column];
        }
      }
    }
    cells = transposed;
  }
  return cells;
}

/// The mean over the middle third each way, where the guess lies.
float mean_of_middle(const Grid& cells) {
  constexpr int third = grid / 3;
  float sum = 0;
  for (int row = third; row < grid - third; ++row) {
    sum = std::accumulate(&cells[row][third], &cells[row][grid - third], sum);
  }
  return sum / ((grid - 2 * third) * (grid - 2 * third));
}

/// The rectangle with the largest sum among those that hold the grid's middle.
Cells richest_rectangle(const Grid& gain) {
  constexpr int middle = grid / 2;
  Cells best{middle - 1, middle - 1, middle + 1, middle + 1};
  float most = 0;
  for (int top = 0; top < middle; ++top) {
    std::array<float, grid> columns{};
    for (int bottom = top + 1; bottom <= grid; ++bottom) {
      for (int x = 0; x < grid; ++x) {
        columns[x] += gain[bottom - 1][x];
      }
      // The left and right halves can be chosen apart.
      const auto best_run = [&](int first, int step) {
        std::pair<float, int> run{columns[first], 1};
        float sum = 0;
        for (int length = 1; length <= middle; ++length) {
          sum += columns[first + (length - 1) * step];
          run = sum > run.first ? std::pair(sum, length) : run;
        }
        return run;
      };
      const auto [left_sum, left] = best_run(middle - 1, -1);
      const auto [right_sum, right] = best_run(middle, 1);
      if (bottom > middle && left_sum + right_sum > most) {
        most = left_sum + right_sum;
        best = {middle - left, top, middle + right, bottom};
      }
    }
  }
  return best;
}

/// The share of the cells that gain anything.
double coverage(const Grid& gain, const Cells& cells) {
  double count = 0;
  for (int row = cells.top; row < cells.bottom; ++row) {
    count += std::count_if(gain[row].begin() + cells.left, gain[row].begin() + cells.right,
                           [](float value) { return value > 0; });
  }
  return count / ((cells.right - cells.left) * (cells.bottom - cells.top));
}

double row_times(const Transform& t, int row, Point at) {
  return t[row][0] * at.x + t[row][1] * at.y + t[row][2];
}

bool in_square(const Transform& to_square, Point at) {
  return std::max(std::abs(row_times(to_square, 0, at)), std::abs(row_times(to_square, 1, at))) <
         row_times(to_square, 2, at) / 2;
}

/// A grid on the guess's plane, three times its size.
Transform grid_to_image(const PlaneGuess& guess) {
  return compose(patch_transform(guess.pose, guess.window, {1, 1}),
                 scale_and_shift({3.0 / grid, 3.0 / grid}, {-1.5, -1.5}));
}

/// The weight of the edgels in each cell: those that agree with the plane, and all.
struct Tally {
  Grid agreeing{};
  Grid all{};
};

Tally tally(const PlaneGuess& guess, const Edgels::View edgels, Model model) {
  const Transform from_grid = grid_to_image(guess);
  const Transform to_grid = invert(from_grid);
  const std::array axes{Deviation(axis_pencil(from_grid, 0, {})),
                        Deviation(axis_pencil(from_grid, 1, {}))};
  // Beyond twice the guess's distance, too little of the texture is resolved.
  const double least_nearness = row_times(to_grid, 2, centre_of(guess.window)) / 2;
  std::array<Grid, 2> along{};
  Grid all{};
  // Placing and adding in separate loops lets the first vectorise.
  const int count = edgels.size;
  std::vector<int> cells(count);
  std::vector<int> agreements(count);
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    const Edgel edgel = edgels[i];
    const double nearness = row_times(to_grid, 2, {edgel.x, edgel.y});
    const auto x = static_cast<float>(row_times(to_grid, 0, {edgel.x, edgel.y}) / nearness);
    const auto y = static_cast<float>(row_times(to_grid, 1, {edgel.x, edgel.y}) / nearness);
    const bool inside = (static_cast<float>(nearness - least_nearness) > 0) & (x > 0) & (x < grid) &
                        (y > 0) & (y < grid);
    cells[i] = static_cast<int>(inside ? y : -1.0F) * grid + static_cast<int>(inside ? x : 0.0F);
    agreements[i] = (axes[0].within(edgel, agreeing_within) ? 1 : 0) +
                    (axes[1].within(edgel, agreeing_within) ? 2 : 0);
  }
  for (int i = 0; i < count; ++i) {
    if (cells[i] >= 0) {
      const int row = cells[i] / grid;
      const int column = cells[i] % grid;
      const float weight = edgels[i].weight;
      all[row][column] += weight;
      along[0][row][column] += weight * static_cast<float>(agreements[i] % 2);
      along[1][row][column] += weight * static_cast<float>(agreements[i] >> 1);
    }
  }
  // Stripes beside the plane may run along one axis by chance, so it takes both, close together.
  Tally result{smoothed(along[0]), smoothed(all)};
  const Grid second = smoothed(along[1]);
  for (int row = 0; row < grid; ++row) {
    std::transform(result.agreeing[row].begin(), result.agreeing[row].end(), second[row].begin(),
                   result.agreeing[row].begin(), [&](float a, float b) {
                     return model == Model::euclidean ? a + b : std::sqrt(a * b);
                   });
  }
  return result;
}

/// Maps the unit square to the cells.
Transform square_to_cells(const Cells& cells) {
  return scale_and_shift({1.0 * (cells.right - cells.left), 1.0 * (cells.bottom - cells.top)},
                         {1.0 * cells.left, 1.0 * cells.top});
}

}  // namespace

bool PlaneGuess::covers(Point point) const {
  return in_square(invert(patch_transform(pose, window, {1, 1})), point);
}

Edgels PlaneGuess::edgels_inside(const Edgels& all) const {
  const Transform to_square = invert(patch_transform(pose, window, {1, 1}));
  const auto inside = [=](const Edgel& edgel) { return in_square(to_square, {edgel.x, edgel.y}); };
  return all.subset(inside, centre_of(window));
}

double regularity(const Pencils& pencils, const Edgels& edgels, Model model) {
  const Support a = support_for(pencils[0], edgels);
  const Support b = support_for(pencils[1], edgels);
  const double one_will_do = model == Model::euclidean ? 1 : lone_family;
  const double excess = std::sqrt(a.excess * b.excess) + one_will_do * (a.excess + b.excess);
  return excess > 0 ? excess * std::pow(excess / a.total, purity_power) : 0;
}

PlaneGuess grow_plane(PlaneGuess guess, const Edgels& edgels, Size image, Model model) {
  float best_share = 0;  // Of agreeing edgels: a bar that must not sink as the guess grows.
  for (int round = 0; round < growth_rounds; ++round) {
    auto [gain, all] = with_wide_vectors([&] { return tally(guess, edgels.view(), model); });
    const float usual = mean_of_middle(gain);
    best_share = std::max(best_share, usual / std::max(mean_of_middle(all), 1e-9F));
    for (int row = 0; row < grid; ++row) {
      for (int column = 0; column < grid; ++column) {
        gain[row][column] -= clutter_price * best_share * all[row][column] + room_price * usual;
      }
    }
    const Cells cells = richest_rectangle(gain);
    const auto framing = frame_square(compose(grid_to_image(guess), square_to_cells(cells)),
                                      {0, 0, image.width, image.height}, model);
    if (!framing) {
      break;
    }

    guess = {framing->window, framing->pose};
    const Edgels inside = guess.edgels_inside(edgels);
    Pencils pencils = pencils_of(guess.pose, guess.window);
    for (Pencil& pencil : pencils) {
      pencil = polish(pencil, inside, radius_for(guess.window, model));
    }
    if (model != Model::euclidean) {
      guess.pose = pose_from(pencils, guess.window, model).value_or(guess.pose);
    }
    guess.score = regularity(pencils, inside, model) * std::pow(coverage(gain, cells), 2);
  }
  return guess;
}

}  // namespace tilt::detail
