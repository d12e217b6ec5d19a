#include "render/paper.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace tilt::detail {
namespace {

constexpr int grid_side = 64;        // Finds the paper's level to well within its grain.
constexpr float paper_band = 0.06F;  // Of the contrast: the grain and shading of paper.
constexpr float plain_ink = 0.2F;    // Of white.

struct Pick {
  float grey;
  Levels levels;
};

/// Darkest first.
template <class Sample>
std::vector<Pick> pick_pixels(const ImageView& image, PixelLayout layout) {
  std::vector<Pick> picks;
  constexpr int count = grid_side * grid_side;
  for (int i = 0; i < count; ++i) {
    // Each has a row and a column of its own, so that no pitch of print matches the grid's.
    const auto x = std::int64_t{i % grid_side * grid_side + i / grid_side} * image.width / count;
    const auto y = static_cast<int>(std::int64_t{i} * image.height / count);
    const Sample* pixel = image.row<Sample>(y) + x * layout.channels;
    const float grey = channel_of(pixel, layout.channels, layout.blue_first, Channel::grey);
    if (std::isfinite(grey)) {
      picks.push_back({grey, load_levels(pixel, layout.channels)});
    }
  }
  std::stable_sort(picks.begin(), picks.end(),
                   [](const Pick& a, const Pick& b) { return a.grey < b.grey; });
  return picks;
}

}  // namespace

Paper paper_of(const ImageView& image) {
  const PixelLayout layout = layout_of(image.format);
  std::vector<Pick> picks;
  with_sample_type(layout.sample_bytes,
                   [&](auto zero) { picks = pick_pixels<decltype(zero)>(image, layout); });
  if (picks.empty()) {
    return {};
  }
  const float band = paper_band * (picks.back().grey - picks.front().grey);
  std::size_t best_first = 0;
  std::size_t best_count = 0;
  for (std::size_t first = 0, end = 0; first < picks.size(); ++first) {
    while (end < picks.size() && picks[end].grey <= picks[first].grey + band) {
      ++end;
    }
    if (end - first >= best_count) {
      best_first = first;
      best_count = end - first;
    }
  }
  Paper paper;
  for (int c = 0; c < 4; ++c) {  // The median of each channel.
    std::vector<float> levels;
    for (std::size_t i = best_first; i < best_first + best_count; ++i) {
      levels.push_back(picks[i].levels.of[c]);
    }
    const auto middle = levels.begin() + static_cast<std::ptrdiff_t>(best_count / 2);
    std::nth_element(levels.begin(), middle, levels.end());
    paper.color.of[c] = *middle;
  }
  const auto is_ink = [&, grey = picks[best_first + best_count / 2].grey](const Pick& pick) {
    return std::abs(pick.grey - grey) > plain_ink * white_of(layout);
  };
  paper.ink = 1.0 * std::count_if(picks.begin(), picks.end(), is_ink) / picks.size();
  return paper;
}

Levels fill_levels(const Fill& fill, const ImageView& image) {
  const PixelLayout layout = layout_of(image.format);
  if (fill.kind == Fill::Kind::automatic && !layout.has_alpha()) {
    return paper_of(image).color;
  }
  Levels levels = levels_of(fill, layout);
  if (fill.kind == Fill::Kind::color && layout.sample_bytes == 4) {
    // Floats often keep the range of the bytes or words that they were made from.
    const std::vector<Pick> picks = pick_pixels<float>(image, layout);
    const float lightest = picks.empty() ? 1 : picks.back().grey;
    const float white = lightest < 4 ? 1 : lightest < 1024 ? 255 : 65535;
    for (int c = 0; c < (layout.has_color() ? 3 : 1); ++c) {
      levels.of[c] *= white;
    }
  }
  return levels;
}

}  // namespace tilt::detail
