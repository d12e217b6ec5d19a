#include "refine/period.hpp"

#include <algorithm>
#include <cmath>

#include "features/correlation.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int lines = 23;    // A prime, so that they do not all meet a pattern at one phase.
constexpr int shortest = 3;  // Samples.
constexpr double least_repeat = 0.35;  // A correlation.
constexpr double same_repeat =
    0.85;  // Of the best. The shortest such is the period, not a multiple.

/// Along the rows, for a patch of this contrast. Those that are missing are 0.
HostPatch slopes_of(const HostPatch& patch, float contrast) {
  constexpr float outlying = 2;  // So that one post or shadow does not outweigh the pattern.
  const auto [width, height] = patch.size;
  HostPatch slopes{{width - 2, height}, Unfilled<float>(std::size_t{1} * (width - 2) * height)};
  float* slope = slopes.values.data();
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x + 2 < width; ++x) {
      const float rise = patch.row(y)[x + 2] - patch.row(y)[x];
      *slope++ = std::isnan(rise) ? 0 : rise / contrast;
    }
  }
  const auto limit = outlying * static_cast<float>(std::sqrt(mean_product(slopes, 0, 0)));
  for (float& value : slopes.values) {
    value = std::clamp(value, -limit, limit);
  }
  return slopes;
}

/// In samples, or 0.
double period_along_rows(const HostPatch& patch, float contrast) {
  constexpr double faintest = 1e-4;  // Less energy is only the noise along a stripe.
  const HostPatch slopes = slopes_of(patch, contrast);
  const double energy = mean_product(slopes, 0, 0);
  std::vector<double> likeness(slopes.size.width / 2 + 2);
  for (std::size_t shift = 0; shift < likeness.size() && energy > faintest; ++shift) {
    likeness[shift] = mean_product(slopes, static_cast<int>(shift), 0) / energy;
  }
  struct Peak {
    double shift;
    double height;
  };
  std::vector<Peak> peaks;
  double best = least_repeat;
  bool has_fallen = false;  // Until then, it is only the texture's smoothness.
  for (std::size_t shift = 1; shift + 1 < likeness.size(); ++shift) {
    const double* top = &likeness[shift];
    has_fallen = has_fallen || top[0] < 0;
    if (has_fallen && shift >= shortest && top[0] > top[-1] && top[0] >= top[1]) {
      const double offset = peak_offset(top[-1], top[0], top[1]);
      peaks.push_back(
          {static_cast<double>(shift) + offset, top[0] + offset * (top[1] - top[-1]) / 4});
      best = std::max(best, peaks.back().height);
    }
  }
  // Each further multiple tells the period more finely.
  double period = 0;
  for (const Peak& peak : peaks) {
    const double multiple = period > 0 ? std::round(peak.shift / period) : 1;
    if (peak.height > std::max(least_repeat, same_repeat * best) &&
        (period == 0 || std::abs(peak.shift - multiple * period) < 1)) {
      period = peak.shift / multiple;
    }
  }
  return period;
}

}  // namespace

std::array<double, 2> periods_of(const Survey& survey, const Pose& pose) {
  constexpr Transform exchange{{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}};
  const Window& window = survey.window();
  const HostPatch& view = survey.view();
  const Transform from_image = invert(patch_transform({}, window, view.size));
  const auto [width, height] = view.size;
  const HostPatch across = resampled(
      view, compose(from_image, patch_transform(pose, window, {width, lines})), {width, lines});
  const HostPatch down = resampled(
      view, compose(compose(from_image, patch_transform(pose, window, {lines, height})), exchange),
      {height, lines});
  const float contrast = std::max(contrast_of(across), contrast_of(down));
  return {period_along_rows(across, contrast) * window.width / width,
          period_along_rows(down, contrast) * window.height / height};
}

}  // namespace tilt::detail
