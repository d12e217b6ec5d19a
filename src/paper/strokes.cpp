#include "paper/strokes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <numeric>

#include "features/statistics.hpp"
#include "paper/margins.hpp"

namespace tilt::detail {
namespace {

// A tile holds a word or two of one line. Tiles overlap by half along the line.
constexpr int strip_width = 4;
constexpr int strips_in_tile = 12;
constexpr int tile_length = strip_width * strips_in_tile;
constexpr int tile_height = 12;

constexpr double slope_step = 0.03;  // Moves a tile's ends by two thirds of a sample.
constexpr int phases = 4;            // Shifts are made to a quarter of a sample.

// Of the energy that the strips would have if all were alike. Speckle reaches about a quarter.
constexpr float least_coherence = 0.36F;
constexpr float faint_slope = 0.012F;  // Of the ink across a line: a pale rule's.

/// The ink's slope across the lines, summed over each strip. It has a column for each strip, with a
/// margin at both ends, and a copy for each phase.
std::array<Raster, phases> strips_of(const Raster& ink, int margin) {
  const Eigen::Index count = ink.rows() / strip_width;
  const Eigen::Index length = ink.cols() + Eigen::Index{2} * margin;
  Raster sums = Raster::Zero(length + 5, count);
  for (Eigen::Index y = 0; y < ink.cols(); ++y) {
    for (Eigen::Index k = 0; k < count; ++k) {
      sums(y + margin + 2, k) = ink.col(y).segment<strip_width>(strip_width * k).mean();
    }
  }
  const Raster slopes = (sums.bottomRows(length + 3) - sums.topRows(length + 3)) / 2;
  std::array<Raster, phases> shifted;
  for (int phase = 0; phase < phases; ++phase) {
    // Catmull and Rom's cubic. A linear one would blur some shifts, and so favour the others.
    const float t = static_cast<float>(phase) / phases;
    const float s = 1 - t;
    shifted[phase] = -t * s * s / 2 * slopes.topRows(length) +
                     (s + t * s * (1 - 1.5F * t)) * slopes.middleRows(1, length) +
                     (t + t * s * (1 - 1.5F * s)) * slopes.middleRows(2, length) -
                     s * t * t / 2 * slopes.middleRows(3, length);
  }
  return shifted;
}

bool is_broken_up(const Raster& ink, Eigen::Index left, Eigen::Index top, double slope) {
  constexpr float least_share = 0.35F;
  const auto at = [&](int x, int y) {
    return ink.block<tile_length - 2, tile_height - 2>(left + x, top + y);
  };
  const auto across = at(1, 2) - at(1, 0);
  const auto along = at(2, 1) - at(0, 1) + static_cast<float>(slope) * across;
  return along.square().sum() > least_share * across.square().sum();
}

/// Along x.
std::vector<Stroke> level_strokes(const Raster& ink, double steepest) {
  constexpr int far = 4;  // In steps of the slope. A line's energy has fallen by half there.
  const int most = static_cast<int>(steepest / slope_step) + 1;
  const int margin = static_cast<int>(most * slope_step * tile_length / 2) + 2;
  const Eigen::Index tiles = ink.cols() / tile_height;
  const Eigen::Index length = tiles * tile_height;
  const std::array<Raster, phases> strips = strips_of(ink, margin);
  Raster energies(tiles, 2 * most + 1);
  Eigen::ArrayXf profile(length);
  std::vector<Stroke> strokes;
  for (Eigen::Index first = 0; first + strips_in_tile <= strips[0].cols();
       first += strips_in_tile / 2) {
    for (int step = -most; step <= most; ++step) {
      profile.setZero();
      for (int k = 0; k < strips_in_tile; ++k) {
        const double shift = step * slope_step * strip_width * (k - (strips_in_tile - 1) / 2.0);
        const auto place = std::lround(phases * (margin + shift));
        profile += strips[place % phases].col(first + k).segment(place / phases, length);
      }
      energies.col(step + most) = profile.reshaped(tile_height, tiles).square().colwise().sum();
    }
    for (Eigen::Index tile = 0; tile < tiles; ++tile) {
      int best = 0;
      const auto own = energies.row(tile);
      const float peak = own.maxCoeff(&best);
      const float strength = std::sqrt(peak / tile_height) / strips_in_tile;
      if (best == 0 || best == 2 * most || strength < faint_slope / 3) {
        continue;
      }
      const double slope =
          slope_step * (best - most + peak_offset(own[best - 1], peak, own[best + 1]));
      float apart = 0;
      for (int k = 0; k < strips_in_tile; ++k) {
        const auto shift = std::lround(slope * strip_width * (k - (strips_in_tile - 1) / 2.0));
        apart += strips[0]
                     .col(first + k)
                     .segment<tile_height>(margin + shift + tile * tile_height)
                     .square()
                     .sum();
      }
      const float coherence = peak / (strips_in_tile * apart);
      const float sharpness =
          1 - std::min(own[std::max(best - far, 0)], own[std::min(best + far, 2 * most)]) / peak;
      if (coherence > least_coherence) {
        const Eigen::Index left = first * strip_width;
        const Eigen::Index top = tile * tile_height;
        strokes.push_back(
            {{static_cast<double>(left) + (tile_length - 1) / 2.0,
              static_cast<double>(top) + (tile_height - 1) / 2.0},
             unit_at(std::atan(slope)),
             0,
             std::min(1.0, 1.5 * sharpness * std::sqrt(coherence)) * strength /
                 std::hypot(strength, faint_slope),
             strength > faint_slope && is_broken_up(ink, left, top, slope) ? strength : 0});
      }
    }
  }
  return strokes;
}

/// From the ink's slope, which `print` holds until now. Print runs along one axis, and across it
/// letters line up only by chance.
void weigh_print(const Raster& levels, std::vector<Stroke>& strokes) {
  constexpr double half_sure = 0.03;  // Of the lightest ground's level.
  constexpr double least = 0.05;
  const auto ground_of = [&](const Stroke& stroke) {
    constexpr int side = 8;
    const auto around = levels.block<side, side>(static_cast<int>(stroke.middle.x) - side / 2,
                                                 static_cast<int>(stroke.middle.y) - side / 2);
    return around.isNaN().select(0, around).maxCoeff();
  };
  const Raster sparse = levels(Eigen::seq(0, Eigen::last, 8), Eigen::seq(0, Eigen::last, 8));
  std::vector<float> known;
  std::copy_if(sparse.data(), sparse.data() + sparse.size(), std::back_inserter(known),
               [](float level) { return level > 0; });
  const float lightest = quantile(known, 0.95) + 1e-30F;
  std::array<double, 2> totals{};
  for (Stroke& stroke : strokes) {
    const double odds = std::pow(stroke.print * ground_of(stroke) / lightest / half_sure, 4);
    stroke.print = odds > least ? odds / (1 + odds) : 0;
    totals[stroke.axis] += stroke.weight * stroke.print;
  }
  for (Stroke& stroke : strokes) {
    stroke.print = stroke.axis == (totals[1] > totals[0] ? 1 : 0) ? stroke.print : 0;
  }
}

}  // namespace

std::vector<Stroke> find_strokes(const Raster& levels, const Raster& ink, double steepest) {
  std::vector<Stroke> strokes = level_strokes(ink, steepest);
  for (Stroke stroke : level_strokes(ink.transpose(), steepest)) {
    std::swap(stroke.middle.x, stroke.middle.y);
    std::swap(stroke.direction.x, stroke.direction.y);
    stroke.axis = 1;
    strokes.push_back(stroke);
  }
  weigh_print(levels, strokes);
  const std::vector<Stroke> margins = find_margins(ink, strokes);
  strokes.insert(strokes.end(), margins.begin(), margins.end());
  return strokes;
}

double print_in(const std::vector<Stroke>& strokes) {
  return std::accumulate(strokes.begin(), strokes.end(), 0.0,
                         [](double sum, const Stroke& stroke) { return sum + stroke.print; });
}

// The mean of four times the gradients' angles. Dark print counts most, and then any edge.
double main_turn_of(const Raster& levels) {
  constexpr float edge_share = 0.2F;
  const Raster known = levels.isNaN().select(0, levels);
  const Raster seen =
      smoothed(known / (known.abs().maxCoeff() + 1e-30F) * (edge_share - ink_of(levels)));
  const auto width = static_cast<float>(seen.rows());
  const auto height = static_cast<float>(seen.cols());
  Point sum;
  for (int y = 1; y + 1 < seen.cols(); ++y) {
    for (int x = 1; x + 1 < seen.rows(); ++x) {
      const float dx = seen(x + 1, y) - seen(x - 1, y);
      const float dy = seen(x, y + 1) - seen(x, y - 1);
      const float cosine = dx * dx - dy * dy;
      const float sine = 2 * dx * dy;
      const float weight = biweight(x - width / 2, width / 2) *
                           biweight(y - height / 2, height / 2) / (dx * dx + dy * dy + 1e-12F);
      sum = sum + weight * Point{cosine * cosine - sine * sine, 2 * cosine * sine};
    }
  }
  return angle_of(sum) / 4;
}

}  // namespace tilt::detail
