#include "features/streaks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/geometry.hpp"
#include "base/wide_vectors.hpp"
#include "features/correlation.hpp"
#include "features/edgels.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr double least_significance = 4;  // The best of so many turns reaches 3 by chance.
constexpr double turn_step = 0.25 * degree;
constexpr int turn_steps = 180;

/// A kind of streak.
struct Reach {
  int first_lag;  ///< In rows.
  int last_lag;
  /// Blur mixes each lag with its neighbours, of which the shorter has more correlation. So a lag
  /// acts as one that is shorter by this: the blur's variance times the rate of that fall.
  double drag;
  double margin;  ///< Of its turn, at a significance of 1.
};
// Resampling makes neighbouring rows share their noise. Lines are what outlasts a stem.
constexpr Reach stems{2, 12, 0.15, 16 * degree};
constexpr Reach lines{13, 64, 0, 3 * degree};

// Of the rows of a page, at least so many lie between its lines, and within them.
constexpr double bare_rows = 0.15;
constexpr double inked_rows = 0.2;

/// The patch, transposed if need be so that its rows follow each other along `axis`.
HostPatch rows_along(const HostPatch& patch, int axis) {
  constexpr Transform exchange{{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}};
  return axis == 1 ? patch : resampled(patch, exchange, {patch.size.height, patch.size.width});
}

/// Along each row, less their mean. Smoothing would favour the diagonals of letters over the stems.
HostPatch slopes_of(const HostPatch& patch) {
  const Size size{patch.size.width - 2, patch.size.height};
  const float contrast = contrast_of(patch);
  HostPatch slopes{size, Unfilled<float>(std::size_t{1} * size.width * size.height, 0.0F)};
  for (int y = 0; y < size.height; ++y) {
    float* row = &slopes.values[std::size_t{1} * y * size.width];
    for (int x = 0; x < size.width; ++x) {
      const float slope = (patch.row(y)[x + 2] - patch.row(y)[x]) / contrast;
      row[x] = std::isfinite(slope) ? slope : 0;
    }
    const float mean = std::accumulate(row, row + size.width, 0.0F) / size.width;
    std::for_each(row, row + size.width, [&](float& slope) { slope -= mean; });
  }
  return slopes;
}

/// The mean level of each row, with its neighbours at half the weight.
std::vector<double> tones_of_rows(const HostPatch& patch) {
  const auto [width, height] = patch.size;
  std::vector<double> sums(height + 2);
  std::vector<double> counts(height + 2);
  for (int y = 0; y < height; ++y) {
    std::for_each(patch.row(y), patch.row(y) + width, [&](float level) {
      sums[y + 1] += std::isnan(level) ? 0 : level;
      counts[y + 1] += std::isnan(level) ? 0 : 1;
    });
  }
  std::vector<double> tones(height);
  for (int y = 0; y < height; ++y) {
    const auto around = [y](const std::vector<double>& v) {
      return v[y] + 2 * v[y + 1] + v[y + 2];
    };
    tones[y] = around(sums) / std::max(1.0, around(counts));
  }
  return tones;
}

/// Between lines of print there is only noise. So each row is weighed, from 0 at the tone of paper
/// to 1 at that of a line.
HostPatch within_lines(HostPatch slopes, const std::vector<double>& tones, bool is_ink_dark) {
  const double paper = quantile(tones, is_ink_dark ? 1 - bare_rows : bare_rows);
  const double line = quantile(tones, is_ink_dark ? inked_rows : 1 - inked_rows);
  for (int y = 0; y < slopes.size.height && line != paper; ++y) {
    const auto ink = static_cast<float>(std::clamp((tones[y] - paper) / (line - paper), 0.0, 1.0));
    float* row = &slopes.values[std::size_t{1} * y * slopes.size.width];
    std::for_each(row, row + slopes.size.width, [&](float& slope) { slope *= ink; });
  }
  return slopes;
}

/// The correlation of rows `lag` apart, at each shift up to a little beyond 45°.
class RowCorrelation {
 public:
  RowCorrelation(const HostPatch& slopes, int lag, double energy) : reach_(lag + 2) {
    for (int shift = -reach_; shift <= reach_; ++shift) {
      values_.push_back(with_wide_vectors([&] { return mean_product(slopes, shift, lag); }) /
                        energy);
    }
  }

  /// By Catmull and Rom's cubic: a linear blend would favour whole shifts.
  double at(double shift) const {
    const double t = shift - std::floor(shift);
    const double* v = &values_[reach_ + static_cast<int>(std::floor(shift))];
    return v[0] + t / 2 *
                      (v[1] - v[-1] +
                       t * (2 * v[-1] - 5 * v[0] + 4 * v[1] - v[2] +
                            t * (3 * (v[0] - v[1]) + v[2] - v[-1])));
  }

 private:
  int reach_;
  std::vector<double> values_;
};

/// The standard deviation of one correlation in noise. By Bartlett's formula, samples that
/// correlate with their neighbours count for fewer; so do those of rows with uneven energy.
double chance_correlation(const HostPatch& slopes, double energy) {
  const auto [width, height] = slopes.size;
  const auto near = [&](int dx, int dy) { return mean_product(slopes, dx, dy) / energy; };
  const double along = 1 + 2 * (squared(near(1, 0)) + squared(near(2, 0)) + squared(near(3, 0)));
  const double down = std::max(1.0, 1 + 2 * (near(0, 1) + near(0, 2)));
  double unevenness = 0;
  for (int y = 0; y < height; ++y) {
    const float* row = slopes.row(y);
    unevenness += squared(std::inner_product(row, row + width, row, 0.0) / width / energy) / height;
  }
  return down * std::sqrt(along * unevenness / slopes.values.size());
}

Streaks best_streaks(const HostPatch& slopes, const Reach& reach, int longest) {
  const double energy = mean_product(slopes, 0, 0);
  if (energy == 0 || longest < reach.first_lag) {
    return {};
  }
  std::vector<double> slants;
  for (int i = -turn_steps; i <= turn_steps; ++i) {
    slants.push_back(std::tan(i * turn_step));
  }
  std::vector<double> scores(slants.size());
  double squares = 0;
  const int rows = std::min(reach.last_lag, longest);
  for (int lag = reach.first_lag; lag <= rows; ++lag) {
    const RowCorrelation correlation(slopes, lag, energy);
    const double weight = 1 - squared(lag / (rows + 1.0));
    squares += squared(weight);
    for (std::size_t i = 0; i < slants.size(); ++i) {
      scores[i] += weight * correlation.at((lag - reach.drag) * slants[i]);
    }
  }
  const auto top = std::max_element(scores.begin(), scores.end());
  const double significance =
      (*top - quantile(scores, 0.5)) / (chance_correlation(slopes, energy) * std::sqrt(squares));
  return {(top - scores.begin() - turn_steps) * turn_step, significance,
          reach.margin / significance};
}

}  // namespace

std::optional<Streaks> find_streaks(const HostPatch& patch, int axis) {
  const int longest = std::min(patch.size.width, patch.size.height) / 2 - 4;
  if (longest < stems.last_lag) {
    return std::nullopt;
  }
  const HostPatch levels = rows_along(patch, axis);
  const HostPatch slopes = slopes_of(levels);
  const std::vector<double> tones = tones_of_rows(levels);
  Streaks best = best_streaks(slopes, lines, longest);
  for (const bool is_ink_dark : {true, false}) {
    const Streaks next = best_streaks(within_lines(slopes, tones, is_ink_dark), stems, longest);
    best = next.significance > best.significance ? next : best;
  }
  best.turn *= axis == 1 ? -1 : 1;
  return best.significance > least_significance ? std::optional(best) : std::nullopt;
}

}  // namespace tilt::detail
