#include "align/matcher.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "align/agreement.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// Half of either moves the corners of a coarse level by a sample or two, which RASL can take up.
constexpr double turn_step = 6 * degree;
constexpr double zoom_step = 1.08;
constexpr int most_turns = 3;

// Of equal peaks, as a repeating scene has, the nearest wins. These are lost at the full reach, and
// for each step of a turn or zoom.
constexpr double loss_by_distance = 0.2;
constexpr double loss_by_step = 0.03;

constexpr double good_score = 0.65;  // Beyond it, another turn would only refine the match.

/// Clips a patch's outliers, fills what is missing with zeros, and scales it to unit norm.
void standardise(HostPatch& patch) {
  const double norm = clip_outliers(patch.values.data(), patch.values.size());
  for (float& value : patch.values) {
    value = std::isnan(value) || !(norm > 0) ? 0 : static_cast<float>(value / norm);
  }
}

/// By so many steps of each kind.
Transform about_middle(Size size, double turn, double zoom) {
  const Point axis = std::pow(zoom_step, zoom) * unit_at(turn * turn_step);
  const Point middle = centre_of({0, 0, size.width, size.height});
  return {{{axis.x, -axis.y, middle.x - axis.x * middle.x + axis.y * middle.y},
           {axis.y, axis.x, middle.y - axis.y * middle.x - axis.x * middle.y},
           {0, 0, 1}}};
}

}  // namespace

Matcher::Matcher(HostPatch pattern, Size reach, bool may_zoom)
    : pattern_(std::move(pattern)),
      reach_(reach),
      fourier_({pattern_.size.width + 2 * reach.width, pattern_.size.height + 2 * reach.height}) {
  const int most_zooms = may_zoom ? 2 : 0;
  for (int zoom = -most_zooms; zoom <= most_zooms; ++zoom) {
    for (int turn = -most_turns; turn <= most_turns; ++turn) {
      variants_.push_back({turn, zoom, 1 - loss_by_step * (std::abs(turn) + std::abs(zoom))});
    }
  }
  sort_best_first(variants_, [](const Variant& variant) { return variant.preference; });
}

const Fourier::Spectrum& Matcher::spectrum_of(Variant& variant) {
  if (variant.spectrum.empty()) {
    HostPatch turned =
        resampled(pattern_, about_middle(pattern_.size, variant.turn, variant.zoom), pattern_.size);
    standardise(turned);
    variant.spectrum = fourier_.forward(turned);
  }
  return variant.spectrum;
}

/// For each shift, the preference for it over the patch's norm there, from a summed-area table.
std::vector<float> Matcher::weights_for(const HostPatch& patch) const {
  constexpr double least_energy = 1e-3;  // Of the patch's: less is only rounding.
  const std::size_t pitch = patch.size.width + 1;
  std::vector<double> table(pitch * (patch.size.height + 1));
  for (int y = 0; y < patch.size.height; ++y) {
    double in_row = 0;
    for (int x = 0; x < patch.size.width; ++x) {
      in_row += squared(patch.row(y)[x]);
      table[(y + 1) * pitch + x + 1] = table[y * pitch + x + 1] + in_row;
    }
  }
  const auto [width, height] = pattern_.size;
  std::vector<float> weights;
  for (int y = 0; y < shifts_.height; ++y) {
    for (int x = 0; x < shifts_.width; ++x) {
      const double* top = &table[y * pitch + x];
      const double* bottom = top + height * pitch;
      const double energy = bottom[width] - bottom[0] - top[width] + top[0];
      const double distance = length_of({1.0 * x / reach_.width - 1, 1.0 * y / reach_.height - 1});
      weights.push_back(static_cast<float>((1 - loss_by_distance * distance) /
                                           std::sqrt(std::max(energy, least_energy))));
    }
  }
  return weights;
}

Match Matcher::best_shift(const HostPatch& products, const std::vector<float>& weights) const {
  const auto score = [&](int x, int y) {
    return products.row(y)[x] * weights[y * shifts_.width + x];
  };
  int best_x = reach_.width;
  int best_y = reach_.height;
  float best = std::max(0.0F, score(best_x, best_y));
  for (int y = 1; y + 1 < shifts_.height; ++y) {
    for (int x = 1; x + 1 < shifts_.width; ++x) {
      if (score(x, y) > best) {
        best = score(x, y);
        best_x = x;
        best_y = y;
      }
    }
  }
  const auto offset = [&](float before, float after) {
    return within<double>(peak_offset(before, best, after), 0.5);
  };
  const Point shift{best_x + offset(score(best_x - 1, best_y), score(best_x + 1, best_y)),
                    best_y + offset(score(best_x, best_y - 1), score(best_x, best_y + 1))};
  return {scale_and_shift({1, 1}, shift), best};
}

Match Matcher::find(HostPatch patch, Over over) {
  standardise(patch);
  const Fourier::Spectrum spectrum = fourier_.forward(patch);
  const std::vector<float> weights = weights_for(patch);
  std::map<std::pair<int, int>, Match> tried;
  const auto match_of = [&](Variant& variant) {
    const auto [place, is_new] = tried.try_emplace({variant.turn, variant.zoom});
    if (is_new) {
      place->second = best_shift(fourier_.correlation(spectrum_of(variant), spectrum), weights);
    }
    return place->second;
  };
  Variant* best = &variants_.front();
  const auto score_of = [&](Variant& variant) {
    return variant.preference * match_of(variant).score;
  };
  // A coordinate search: the turns, then the zooms at the best turn, then the turns again.
  for (const auto fixed : {&Variant::zoom, &Variant::turn, &Variant::zoom}) {
    for (Variant& variant : variants_) {
      if (over == Over::all && score_of(*best) < good_score && variant.*fixed == best->*fixed &&
          score_of(variant) > score_of(*best)) {
        best = &variant;
      }
    }
  }
  const Match found = match_of(*best);
  const auto offset = [&](int turn, int zoom) {
    const auto before = tried.find({best->turn - turn, best->zoom - zoom});
    const auto after = tried.find({best->turn + turn, best->zoom + zoom});
    return before == tried.end() || after == tried.end()
               ? 0
               : within(peak_offset(before->second.score, found.score, after->second.score), 0.5);
  };
  const Transform to_pattern =
      about_middle(pattern_.size, best->turn + offset(1, 0), best->zoom + offset(0, 1));
  return {compose(found.transform, invert(to_pattern)), score_of(*best)};
}

}  // namespace tilt::detail
