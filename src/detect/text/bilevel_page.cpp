#include "detect/text/bilevel_page.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <iterator>
#include <numeric>

#include "base/wide_vectors.hpp"
#include "detect/text/page.hpp"
#include "detect/text/projection_profile.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// Lengths are in heights of a cell, of which small print has ten from line to line.
constexpr double cells_side = 1000;  // Of a square page.
constexpr int strip_width = 8;       // About a letter.
constexpr int tile_strips = 18;      // Less than a newspaper's column.
constexpr int tile_height = 144;
// A title or a letter has too little print for such tiles, so it is read in bands across the page.
constexpr int band_height = tile_height / 2;

// Each distance, in strips, tells the slope well enough for the next to meet the same line.
constexpr std::array distances{1, 3, 9};
constexpr int reach = 3;  // Each way from the expected shift: a turn of 17° at first.

constexpr float usual_ink = 0.15F;    // The detail at a baseline. A rule counts for little more.
constexpr double least_energy = 290;  // Of a tile. The corner of a frame has less.
// Correlations. Chance stays below the one, and only rules and screens repeat as well as the other.
constexpr double same_lines = 0.2;
constexpr double same_pattern = 0.9;

constexpr double agreement_width = 0.5 * degree;
constexpr int fewest_tiles = 4;      // A paragraph.
constexpr double least_share = 0.7;  // Of the votes.
constexpr double least_cover = 0.4;  // Of the energy, of which photographs have their part.

/// The fine detail of the ink down each strip.
class Strips {
 public:
  /// `cell` is in pixels, and `pitch`, the width of a strip, in cells.
  Strips(const ImageView& page, int cell, int pitch)
      : pitch_(pitch),
        size_{page.width / (pitch * cell), page.height / cell},
        detail_(std::size_t{1} * size_.width * size_.height) {}

  int pitch() const { return pitch_; }
  Size size() const { return size_; }
  const float* at(int strip, int y) const { return &detail_[index(strip, y)]; }

  /// False at the first grey pixel.
  bool read(const ImageView& page, int cell) {
    const int width = pitch_ * cell;
    std::vector<std::uint8_t> whites(std::size_t{1} * size_.width * width);
    for (int y = 0; y < size_.height; ++y) {
      std::fill(whites.begin(), whites.end(), 0);
      for (int row = y * cell; row < (y + 1) * cell; ++row) {
        if (!add_whites(page.row(row), whites.size(), whites.data())) {
          return false;
        }
      }
      for (int strip = 0; strip < size_.width; ++strip) {
        detail_[index(strip, y)] = sum_of(&whites[std::size_t{1} * strip * width], width);
      }
    }
    for (int strip = 0; strip < size_.width; ++strip) {
      keep_detail(&detail_[index(strip, 0)], usual_ink * static_cast<float>(width * cell));
    }
    return true;
  }

 private:
  std::size_t index(int strip, int y) const { return std::size_t{1} * strip * size_.height + y; }

  static bool add_whites(const std::uint8_t* levels, std::size_t count, std::uint8_t* whites) {
    std::uint8_t greys = 0;
#pragma omp simd reduction(| : greys)
    for (std::size_t x = 0; x < count; ++x) {
      greys |= (levels[x] + 1) & 0xFE;
      whites[x] += levels[x] & 1;
    }
    return greys == 0;
  }

  /// Eight at a time, so no count may be over `most_cell`.
  static float sum_of(const std::uint8_t* counts, int count) {
    int sum = 0;
    for (; count >= 8; count -= 8, counts += 8) {
      std::uint64_t eight = 0;
      std::memcpy(&eight, counts, sizeof eight);
      sum += static_cast<int>(eight * 0x0101010101010101 >> 56);
    }
    return static_cast<float>(std::accumulate(counts, counts + count, sum));
  }

  /// Levels off at 1 beyond `usual`.
  void keep_detail(float* profile, float usual) const {
    const int count = size_.height - detail_span;
    const std::vector<float> whites(profile, profile + size_.height);
#pragma omp simd
    for (int y = 0; y < count; ++y) {
      const float detail = twice_detail_of(&whites[y]) / 4;
      profile[y] = detail / std::sqrt(detail * detail + usual * usual);
    }
    std::fill(profile + count, profile + size_.height, 0.0F);
  }

  int pitch_;
  Size size_;
  std::vector<float> detail_;
};

/// The mean, over a tile's strips, of the product with the strip so far along and down.
double likeness(const Strips& strips, const Window& tile, int distance, int shift) {
  const int top = std::max({tile.y - shift / 2, 0, -shift});
  const int count = std::min(tile.height, strips.size().height - top - std::max(0, shift));
  float sum = 0;
  for (int strip = tile.x; count > 0 && strip + distance < tile.x + tile.width; ++strip) {
    const float* own = strips.at(strip, top);
    const float* other = strips.at(strip + distance, top + shift);
#pragma omp simd reduction(+ : sum)
    for (int y = 0; y < count; ++y) {
      sum += own[y] * other[y];
    }
  }
  return sum / static_cast<float>(tile.width - distance);
}

struct Match {
  double angle = 0;
  double likeness = 0;  // 0 where there is no peak.
};

/// The best shift between strips so far apart, near the one that `angle` gives.
Match match(const Strips& strips, const Window& tile, int distance, double angle) {
  const double run = strips.pitch() * distance;
  const int first = static_cast<int>(std::lround(run * std::tan(angle))) - reach;
  std::array<double, 2 * reach + 1> found{};
  for (int i = 0; i <= 2 * reach; ++i) {
    found[i] = likeness(strips, tile, distance, first + i);
  }
  const auto top = static_cast<int>(std::max_element(found.begin(), found.end()) - found.begin());
  if (top == 0 || top == 2 * reach) {
    return {};
  }
  const double rise = first + top + peak_offset(found[top - 1], found[top], found[top + 1]);
  return {std::atan(rise / run), found[top]};
}

struct Vote {
  Window tile;  // In strips and cells.
  double energy = 0;
  double angle = 0;
  double weight = 0;  // 0 where it shows no print.
};

Vote vote_of(const Strips& strips, const Window& tile) {
  const double energy = likeness(strips, tile, 0, 0);
  Match lines;
  for (const int distance : distances) {
    lines =
        energy * tile.width > least_energy ? match(strips, tile, distance, lines.angle) : Match{};
    if (lines.likeness <= same_lines * energy) {
      return {tile, energy};
    }
  }
  return {tile, energy, lines.angle, lines.likeness < same_pattern * energy ? lines.likeness : 0};
}

std::vector<Vote> votes_of(const Strips& strips, Size tile) {
  const auto [width, height] = strips.size();
  const int columns = width / tile.width;
  const int rows = height / tile.height;
  std::vector<Vote> votes;
  votes.reserve(std::size_t{1} * columns * rows);
  for (int i = 0; i < columns * rows; ++i) {
    votes.push_back(vote_of(strips, {i % columns * width / columns, i / columns * height / rows,
                                     width / columns, height / rows}));
  }
  return votes;
}

template <class Value>
double sum_over(const std::vector<Vote>& votes, const Value& value) {
  double sum = 0;
  for (const Vote& vote : votes) {
    sum += std::invoke(value, vote);
  }
  return sum;
}

std::vector<Vote> near_the_median(const std::vector<Vote>& votes) {
  Distribution angles;
  for (const Vote& vote : votes) {
    angles.add(vote.angle, vote.weight);
  }
  std::vector<Vote> near;
  std::copy_if(votes.begin(), votes.end(), std::back_inserter(near),
               [median = angles.quantile(0.5)](const Vote& vote) {
                 return vote.weight > 0 && std::abs(vote.angle - median) < agreement_width;
               });
  return near;
}

/// None for a page that is too small for a tile, or has a grey pixel.
std::optional<Strips> strips_of(const ImageView& page, int cell, int pitch) {
  if (page.width < tile_strips * pitch * cell || page.height < band_height * cell) {
    return std::nullopt;
  }
  Strips strips(page, cell, pitch);
  return with_wide_vectors([&] { return strips.read(page, cell); })
             ? std::optional(std::move(strips))
             : std::nullopt;
}

Window in_pixels(const Window& tile, int cell) {
  const int width = strip_width * cell;
  return {tile.x * width, tile.y * cell, tile.width * width, tile.height * cell};
}

/// Steep lines that climb by their own spacing from strip to strip look nearly level, as a filmed
/// wheel seems to stand. Narrower strips then show another angle, or none.
bool holds_at_another_width(const ImageView& page, int cell, const Vote& vote) {
  const Window part = in_pixels(vote.tile, cell);
  const std::optional<Strips> strips =
      strips_of({page.row(part.y) + part.x, part.width, part.height, page.stride, page.format},
                cell, strip_width - 1);
  if (!strips) {
    return false;
  }
  const Vote again = vote_of(*strips, {0, 0, strips->size().width, strips->size().height});
  return again.weight > 0 && std::abs(again.angle - vote.angle) < 2 * agreement_width;
}

std::optional<Hypothesis> read_tiles(const ImageView& page, int cell, const Strips& strips,
                                     Size tile) {
  const std::vector<Vote> all = with_wide_vectors([&] { return votes_of(strips, tile); });
  std::vector<Vote> lines = near_the_median(all);
  sort_best_first(lines, [](const Vote& vote) { return vote.weight; });
  const double weight = sum_over(lines, &Vote::weight);
  const double cover = sum_over(lines, &Vote::energy) / sum_over(all, &Vote::energy);
  if (static_cast<int>(lines.size()) < fewest_tiles || cover < least_cover ||
      weight < least_share * sum_over(all, &Vote::weight) ||
      !holds_at_another_width(page, cell, lines.front())) {
    return std::nullopt;
  }

  const double by_tiles =
      sum_over(lines, [](const Vote& vote) { return vote.weight * vote.angle; }) / weight;
  const double scatter =
      sum_over(lines,
               [&](const Vote& vote) { return vote.weight * squared(vote.angle - by_tiles); }) /
      weight;
  const double margin = margin_of_tiles(scatter, lines.size(), tile_strips * strip_width);
  Window print = lines.front().tile;
  for (const Vote& vote : lines) {
    print = hull_of(print, vote.tile);
  }
  // Whole lines tell the angle more finely than tiles do, unless they span columns that are offset.
  const Match whole =
      with_wide_vectors([&] { return match(strips, print, print.width / 2, by_tiles); });
  const double angle =
      whole.likeness > 0 && std::abs(whole.angle - by_tiles) < margin ? whole.angle : by_tiles;
  return hypothesis_of_print({in_pixels(print, cell), {{angle, angle}, {}}},
                             features_of_scan(cover, 0, margin), margin);
}

}  // namespace

std::optional<Hypothesis> read_bilevel_page(const ImageView& page) {
  constexpr int most_cell = 255 / 8;  // Eight columns' pixels are counted in a byte.
  const double side = std::sqrt(1.0 * page.width * page.height);
  const int cell = std::clamp(static_cast<int>(std::lround(side / cells_side)), 1, most_cell);
  const auto strips =
      page.format == PixelFormat::gray8 ? strips_of(page, cell, strip_width) : std::nullopt;
  if (!strips) {
    return std::nullopt;
  }
  const auto hypothesis = read_tiles(page, cell, *strips, {tile_strips, tile_height});
  return hypothesis ? hypothesis
                    : read_tiles(page, cell, *strips, {strips->size().width, band_height});
}

std::vector<Hypothesis> detect_bilevel_print(ImageFeatures& /*image*/, const Request& request) {
  const auto print = request.page_to_level != nullptr && request.looks_for(Subject::text)
                         ? read_bilevel_page(*request.page_to_level)
                         : std::nullopt;
  return print ? std::vector{*print} : std::vector<Hypothesis>{};
}

}  // namespace tilt::detail
