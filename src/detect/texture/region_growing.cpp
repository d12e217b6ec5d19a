#include "detect/texture/region_growing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "backend/projection.hpp"
#include "hypothesis/hypothesis.hpp"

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
constexpr int middle = grid / 2;

/// Starts at zero. It is on the heap, since several at once would overrun a small thread's stack.
class Grid {
 public:
  using Row = std::array<float, grid>;

  Row& operator[](int row) { return rows_[row]; }
  const Row& operator[](int row) const { return rows_[row]; }

 private:
  std::vector<Row> rows_ = std::vector<Row>(grid);
};

/// Sums over 5 × 5 cells.
Grid smoothed(const Grid& cells) {
  constexpr int reach = 2;
  Grid sums;
  for (int row = 0; row < grid; ++row) {
    std::array<float, grid + 2 * reach> down{};
    for (int near = std::max(0, row - reach); near <= std::min(grid - 1, row + reach); ++near) {
      for (int x = 0; x < grid; ++x) {
        down[reach + x] += cells[near][x];
      }
    }
    for (int x = 0; x < grid; ++x) {
      sums[row][x] = std::accumulate(&down[x], &down[x] + 2 * reach + 1, 0.0F);
    }
  }
  return sums;
}

/// The mean over the middle third each way, where the guess lies.
float mean_of_middle(const Grid& cells) {
  constexpr int third = grid / 3;
  float sum = 0;
  for (int row = third; row < grid - third; ++row) {
    sum = std::accumulate(cells[row].begin() + third, cells[row].end() - third, sum);
  }
  return sum / ((grid - 2 * third) * (grid - 2 * third));
}

/// Sums of cells from the grid's middle outwards, by columns and then by rows, less one each.
using Quadrant = std::array<std::array<float, middle>, middle>;

Quadrant sums_outwards(const Grid& gain, bool leftwards, bool upwards) {
  Quadrant sums{};
  for (int x = 0; x < middle; ++x) {
    float column = 0;
    for (int y = 0; y < middle; ++y) {
      column +=
          gain[upwards ? middle - 1 - y : middle + y][leftwards ? middle - 1 - x : middle + x];
      sums[x][y] = column + (x > 0 ? sums[x - 1][y] : 0);
    }
  }
  return sums;
}

/// The rectangle with the largest sum among those that hold the grid's middle.
Cells richest_rectangle(const Grid& gain) {
  const std::array above{sums_outwards(gain, true, true), sums_outwards(gain, false, true)};
  const std::array below{sums_outwards(gain, true, false), sums_outwards(gain, false, false)};
  Cells best{middle - 1, middle - 1, middle + 1, middle + 1};
  float most = 0;
  for (int up = middle - 1; up >= 0; --up) {
    // The left and right halves can be chosen apart, for every depth at once.
    std::array<std::array<float, middle>, 2> richest;
    std::array<std::array<int, middle>, 2> widths{};
    for (const int side : {0, 1}) {
      richest[side].fill(-HUGE_VALF);
      for (int x = 0; x < middle; ++x) {
#pragma omp simd
        for (int down = 0; down < middle; ++down) {
          const float sum = above[side][x][up] + below[side][x][down];
          const float so_far = richest[side][down];
          widths[side][down] = std::max(widths[side][down], sum > so_far ? x + 1 : 0);
          richest[side][down] = sum > so_far ? sum : so_far;
        }
      }
    }
    for (int down = 0; down < middle; ++down) {
      if (const float sum = richest[0][down] + richest[1][down]; sum > most) {
        most = sum;
        best = {middle - widths[0][down], middle - 1 - up, middle + widths[1][down],
                middle + 1 + down};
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

/// From the image to the unit square about the origin.
Projection<float> to_square_of(const PlaneGuess& guess) {
  return Projection<float>(invert(patch_transform(guess.pose, guess.window, {1, 1})));
}

bool in_square(const Projection<float>& to_square, float x, float y) {
  const float half = to_square.row(2, x, y) / 2;
  return (std::abs(to_square.row(0, x, y)) < half) & (std::abs(to_square.row(1, x, y)) < half);
}

/// A grid on the guess's plane, three times its size.
Transform grid_to_image(const PlaneGuess& guess) {
  return compose(patch_transform(guess.pose, guess.window, {1, 1}),
                 scale_and_shift({3.0 / grid, 3.0 / grid}, {-1.5, -1.5}));
}

/// The weight of the edgels in each cell: those that agree with the plane, and all.
struct Tally {
  Grid agreeing;
  Grid all;
};

Tally tally(const PlaneGuess& guess, const Edgels::View edgels, Model model) {
  const Transform from_grid = grid_to_image(guess);
  const Projection<float> to_grid(invert(from_grid));
  const std::array axes{Deviation(axis_pencil(from_grid, 0, {})),
                        Deviation(axis_pencil(from_grid, 1, {}))};
  // Beyond twice the guess's distance, too little of the texture is resolved.
  const Point centre = centre_of(guess.window);
  const float least_nearness =
      to_grid.row(2, static_cast<float>(centre.x), static_cast<float>(centre.y)) / 2;
  // Each cell has a bin for the edgels along no axis, along each, and along both. The last ones
  // take turns at what is outside.
  constexpr int kinds = 4;
  constexpr int spare_bins = 8;
  std::vector<float> bins(kinds * grid * grid + spare_bins);
  // Placing and adding in separate loops lets the first vectorise.
  Unfilled<int> places(edgels.size);
  int* bin = places.data();
#pragma omp simd
  for (int i = 0; i < edgels.size; ++i) {
    const Edgel edgel = edgels[i];
    const float nearness = to_grid.row(2, edgel.x, edgel.y);
    const float x = to_grid.row(0, edgel.x, edgel.y) / nearness;
    const float y = to_grid.row(1, edgel.x, edgel.y) / nearness;
    const bool inside = (nearness > least_nearness) & (x > 0) & (x < grid) & (y > 0) & (y < grid);
    const int cell = static_cast<int>(inside ? y : grid) * grid + static_cast<int>(inside ? x : 0);
    const int kind = (axes[0].within(edgel, agreeing_within) ? 1 : 0) +
                     (axes[1].within(edgel, agreeing_within) ? 2 : 0);
    bin[i] = kinds * cell + (inside ? kind : i % spare_bins);
  }
  for (int i = 0; i < edgels.size; ++i) {
    bins[bin[i]] += edgels[i].weight;
  }
  std::array<Grid, 2> along;
  Grid all;
  for (int row = 0; row < grid; ++row) {
    for (int column = 0; column < grid; ++column) {
      const float* own = &bins[std::size_t{kinds} * (row * grid + column)];
      along[0][row][column] = own[1] + own[3];
      along[1][row][column] = own[2] + own[3];
      all[row][column] = own[0] + own[1] + own[2] + own[3];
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
  return in_square(to_square_of(*this), static_cast<float>(point.x), static_cast<float>(point.y));
}

Edgels PlaneGuess::edgels_inside(const Edgels& all) const {
  Edgels inside = all.subset([to_square = to_square_of(*this)](const Edgel& edgel) {
    return in_square(to_square, edgel.x, edgel.y);
  });
  move_origin(centre_of(window), inside);
  return inside;
}

double regularity(const Support& a, const Support& b, Model model) {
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
    const Cells cells = with_wide_vectors([&cells = gain] { return richest_rectangle(cells); });
    const auto framing = frame_square(compose(grid_to_image(guess), square_to_cells(cells)),
                                      {0, 0, image.width, image.height}, model);
    if (!framing) {
      break;
    }

    guess = {framing->window, framing->pose};
    const Edgels inside = guess.edgels_inside(edgels);
    Pencils pencils = pencils_of(guess.pose, guess.window);
    for (Pencil& pencil : pencils) {
      pencil = refine_pencil(pencil, inside, radius_for(guess.window, model));
    }
    if (model != Model::euclidean) {
      guess.pose = pose_from(pencils, guess.window, model).value_or(guess.pose);
    }
    guess.score =
        regularity(support_for(pencils[0], inside), support_for(pencils[1], inside), model) *
        std::pow(coverage(gain, cells), 2);
  }
  return guess;
}

}  // namespace tilt::detail
