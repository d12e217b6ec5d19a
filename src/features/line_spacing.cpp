#include "features/line_spacing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/wide_vectors.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr double unclipped_share = 0.85;    // More than the edges of a page ever leave.
constexpr int fewest_lines = 6;             // Fewer are evenly spaced at some taper by chance.
constexpr int shortest_period = 8;          // Samples of a doubled profile: what a patch resolves.
constexpr double least_periodicity = 0.45;  // Uneven stripes stay below it at their best taper.
constexpr double peak_foot = 0.85;          // Of its top.
constexpr double taper_step = 0.005;        // Moves the middle of 30 lines by a tenth of one.
constexpr int taper_steps = 60;             // Each way.
// One step in so many is tried first. Half as many from a peak, it keeps this much of its top.
constexpr int first_stride = 4;
constexpr double peak_skirt = 0.7;

using Profile = std::vector<float>;

/// So that the edge of the page does not drown its lines.
void clip_outliers(std::vector<double>& values) {
  std::vector<double> sizes(values.size());
  std::transform(values.begin(), values.end(), sizes.begin(), [](double x) { return std::abs(x); });
  const double limit = quantile(std::move(sizes), unclipped_share);
  for (double& value : values) {
    value = std::clamp(value, -limit, limit);
  }
}

/// The mean slope of the grey level along `axis`, at each position on it.
Profile slope_profile(const HostPatch& patch, int axis) {
  const auto [width, height] = patch.size;
  const std::ptrdiff_t step = axis == 0 ? 1 : width;
  std::vector<double> sums(axis == 0 ? width : height);
  for (int y = 1; y < height - 1; ++y) {
    for (int x = 1; x < width - 1; ++x) {
      const double slope = patch.row(y)[x + step] - patch.row(y)[x - step];
      sums[axis == 0 ? x : y] += std::isnan(slope) ? 0 : slope;
    }
  }
  clip_outliers(sums);
  const double norm = std::sqrt(std::inner_product(sums.begin(), sums.end(), sums.begin(), 1e-300));
  Profile profile(sums.size());
  std::transform(sums.begin(), sums.end(), profile.begin(), [&](double sum) { return sum / norm; });
  return profile;
}

/// The whole profile again, as a patch with this further taper would show it, twice as finely.
Profile tapered(const Profile& profile, double taper) {
  const double last = static_cast<double>(profile.size()) - 1;
  const double from = -1 / (1 + taper);
  const double to = 1 / (1 - taper);
  Profile out(2 * profile.size());
  const auto size = static_cast<int>(out.size());
  const double step = (to - from) / size;
  const float* in = profile.data();
#pragma omp simd
  for (int i = 0; i < size; ++i) {
    const double v = from + step * (i + 0.5);
    const double at = (v / (1 + taper * v) + 1) / 2 * last;
    const auto below = static_cast<int>(at);
    out[i] = in[below] + static_cast<float>(at - below) * (in[below + 1] - in[below]);
  }
  return out;
}

/// The mean autocorrelation at one, two and three times the best period. Short lags forgive the
/// gaps between paragraphs, which would upset a single Fourier peak.
double periodicity(Profile profile) {
  constexpr int lags_at_once = 64;  // Their sums stay in registers.
  const auto size = static_cast<int>(profile.size());
  profile.insert(profile.end(), lags_at_once, 0.0F);
  std::vector<float> correlation;
  for (int lag = 0; lag <= size / 2; lag += lags_at_once) {
    std::array<float, lags_at_once> sums{};
    for (int i = 0; i < size - lag; ++i) {
      const float* later = &profile[i + lag];
#pragma omp simd
      for (int more = 0; more < lags_at_once; ++more) {
        sums[more] += profile[i] * later[more];
      }
    }
    correlation.insert(correlation.end(), sums.begin(), sums.end());
  }
  double best = 0;
  for (int triple = 3 * shortest_period; triple <= 3 * size / fewest_lines; ++triple) {
    const double sum =
        correlation[(triple + 1) / 3] + correlation[(2 * triple + 1) / 3] + correlation[triple];
    best = std::max(best, sum);
  }
  return best / (3 * correlation[0] + 1e-30);
}

}  // namespace

std::optional<double> taper_for_even_spacing(const HostPatch& patch, int axis) {
  const Profile profile = slope_profile(patch, axis);
  std::vector<double> scores(2 * taper_steps + 1);
  const auto measure = [&](int i) {
    scores[i] = with_wide_vectors(
        [&] { return periodicity(tapered(profile, (i - taper_steps) * taper_step)); });
  };
  const auto highest = [&] { return *std::max_element(scores.begin(), scores.end()); };
  for (int i = 0; i <= 2 * taper_steps; i += first_stride) {
    measure(i);
  }
  const double promising = peak_skirt * std::max(least_periodicity, highest());
  for (int i = 0; i < 2 * taper_steps; i += first_stride) {
    for (int between = 1;
         between < first_stride && std::max(scores[i], scores[i + first_stride]) > promising;
         ++between) {
      measure(i + between);
    }
  }
  const double best = highest();
  if (best < least_periodicity) {
    return std::nullopt;
  }
  // The middle of the peak is steadier than its top.
  double sum = 0;
  double moment = 0;
  for (int i = -taper_steps; i <= taper_steps; ++i) {
    const double height = std::max(0.0, scores[i + taper_steps] - peak_foot * best);
    sum += height;
    moment += height * i * taper_step;
  }
  return moment / sum;
}

}  // namespace tilt::detail
