// Fills in what hides a pattern, each pixel by the median of its best repeats.

#include "tilt/repair.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "features/statistics.hpp"
#include "render/channels.hpp"
#include "render/mask.hpp"
#include "repair/shift_map.hpp"

namespace tilt {
namespace detail {
namespace {

using Colours = std::vector<Raster>;  // NaN marks what is hidden.

constexpr int most_repeats = 7;

Colours colours_in(const ImageView& picture) {
  Colours colours(colours_of(layout_of(picture.format)), Raster(picture.width, picture.height));
  for (std::size_t channel = 0; channel < colours.size(); ++channel) {
    for (int y = 0; y < picture.height; ++y) {
      read_channel(picture, y, static_cast<int>(channel), &colours[channel](0, y));
    }
  }
  return colours;
}

Raster grey_of(const Colours& colours) {
  return colours.size() == 1 ? colours[0] : (colours[0] + 2 * colours[1] + colours[2]) / 4;
}

Colours without(Colours colours, const Raster& hidden) {
  for (Raster& levels : colours) {
    levels = (hidden > 0).select(NAN, levels);
  }
  return colours;
}

/// NaN if it is hidden there, or lies outside.
float level_at(const Raster& levels, int x, int y, const Shift& shift) {
  const auto whole = static_cast<int>(std::floor(shift.distance));
  const auto part = static_cast<float>(shift.distance - whole);
  const int across = 1 - shift.axis;
  x += across * whole;
  y += shift.axis * whole;
  if (x < 0 || y < 0 || x + across >= levels.rows() || y + shift.axis >= levels.cols()) {
    return NAN;
  }
  return (1 - part) * levels(x, y) + part * levels(x + across, y + shift.axis) + shift.darkening;
}

/// What the repeats say of each pixel that is `wanted`; NaN where it has none. Repeats that cost
/// over `tolerance` times the best do not count.
Colours predicted(const Colours& known, const Raster& wanted, float tolerance) {
  constexpr float noise = 1e-4F;  // A cost that rounding alone gives.
  ShiftMap map(grey_of(known));
  Colours guesses = known;
  std::vector<const Shift*> repeats;
  std::vector<float> levels;
  for (int y = 0; y < wanted.cols(); ++y) {
    for (int x = 0; x < wanted.rows(); ++x) {
      if (wanted(x, y) == 0) {
        continue;
      }
      repeats.clear();
      for (const Shift& shift : map.at(x, y)) {
        if (repeats.size() == most_repeats ||
            (!repeats.empty() && shift.cost > tolerance * (repeats.front()->cost + noise))) {
          break;
        }
        if (!std::isnan(level_at(known[0], x, y, shift))) {
          repeats.push_back(&shift);
        }
      }
      for (std::size_t channel = 0; channel < known.size(); ++channel) {
        levels.clear();
        for (const Shift* shift : repeats) {
          levels.push_back(level_at(known[channel], x, y, *shift));
        }
        std::sort(levels.begin(), levels.end());
        guesses[channel](x, y) =
            levels.empty() ? NAN
                           : (levels[levels.size() / 2] + levels[(levels.size() - 1) / 2]) / 2;
      }
    }
  }
  return guesses;
}

/// 1 where the pattern is broken over more than an edge's width.
Raster outliers_in(const Colours& colours) {
  constexpr int rounds = 2;  // In the second, what the first has found is no repeat of anything.
  constexpr float wide_tolerance = 3;
  constexpr float times_usual = 4;
  constexpr float faintest = 0.08F;  // Of the pattern's range.
  const Raster grey = grey_of(colours);
  const Raster known = grey.isFinite().cast<float>();
  const Range range = range_of(grey.data(), static_cast<std::size_t>(grey.size()));
  const int thinnest = 1 + static_cast<int>(std::sqrt(static_cast<double>(grey.size())) / 400);
  Raster outliers = Raster::Zero(grey.rows(), grey.cols());
  for (int round = 0; round < rounds; ++round) {
    const Colours guesses = predicted(without(colours, outliers), known, wide_tolerance);
    Raster errors = Raster::Zero(grey.rows(), grey.cols());
    for (std::size_t channel = 0; channel < colours.size(); ++channel) {
      const Raster error = (colours[channel] - guesses[channel]).abs();
      errors = errors.max(error.isFinite().select(error, 0));
    }
    const float usual = quantile(std::vector(errors.data(), errors.data() + errors.size()), 0.5);
    const Raster far_off =
        (errors > std::max(times_usual * usual, faintest * (range.most - range.least)))
            .cast<float>();
    // An opening drops the pattern's own edges, and a closing takes in what matches by chance.
    outliers = eroded(dilated(eroded(far_off, thinnest), 5 * thinnest), 3 * thinnest);
  }
  return outliers;
}

void fill_in(Colours& colours) {
  constexpr int most_passes = 3;  // What no row or column shows is reached by way of what one does.
  constexpr float tolerance = 1.6F;
  for (int pass = 0; pass < most_passes && colours[0].isNaN().any(); ++pass) {
    colours = predicted(colours, colours[0].isNaN().cast<float>(), tolerance);
  }
  for (Raster& levels : colours) {
    const auto is_known = levels.isFinite();
    const float mean = is_known.select(levels, 0).sum() / static_cast<float>(is_known.count());
    levels = is_known.select(levels, mean);
  }
}

/// 1 where the filter has read a pixel that does not count, which `shown` has been made without.
Raster touched_in(const Colours& patch, const Colours& shown) {
  constexpr float rounding = 1.5F / 255;
  Raster touched = dilated(shown[0].isNaN().cast<float>(), 1);
  for (std::size_t channel = 0; channel < patch.size(); ++channel) {
    const Raster allowed = rounding * shown[channel].abs().max(1);
    touched = ((patch[channel] - shown[channel]).abs() <= allowed).select(touched, 1);
  }
  return touched;
}

Image repaired(const ImageView& image, Frame frame, const std::optional<ImageView>& mask,
               const Limits& limits) {
  frame.fill = {};
  Image patch = warp(image, frame, limits);
  frame.fill = {Fill::Kind::transparent};
  const Image shown = warp(mask ? masked(image, *mask).view() : image, frame, limits);
  Colours colours = colours_in(patch);
  Raster hidden = touched_in(colours, colours_in(shown));
  colours = without(std::move(colours), hidden);
  if (!mask) {
    hidden = hidden.max(outliers_in(colours));
    colours = without(std::move(colours), hidden);
  }
  require((hidden == 0).any(), "nothing of the patch is left to repair it from");
  fill_in(colours);

  Image filled(patch.width(), patch.height(), patch.format());
  const int bytes = layout_of(patch.format()).pixel_bytes();
  for (int y = 0; y < patch.height(); ++y) {
    for (std::size_t channel = 0; channel < colours.size(); ++channel) {
      write_channel(&colours[channel](0, y), 0, y, static_cast<int>(channel), filled);
    }
    for (std::ptrdiff_t x = 0; x < patch.width(); ++x) {
      if (hidden(x, y) > 0) {
        std::copy_n(filled.row(y) + x * bytes, bytes, patch.row(y) + x * bytes);
      }
    }
  }
  return patch;
}

}  // namespace
}  // namespace detail

Image repair(const ImageView& image, const Result& result, const std::optional<ImageView>& mask,
             const FrameOptions& options) {
  return detail::guarded(
      [&] { return detail::repaired(image, patch_frame(result, options), mask, options.limits); });
}

}  // namespace tilt
