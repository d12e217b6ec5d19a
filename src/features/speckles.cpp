#include "features/speckles.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/geometry.hpp"
#include "base/wide_vectors.hpp"
#include "features/edgels.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr float likeness_width = 0.05F;  // Of the contrast: a few times a sensor's noise.

// In samples. With 7 in 10 replaced, a vote needs a dozen neighbours to meet a few true ones, while
// the nearest true one is the best to fill a gap with.
constexpr double voting_sigma = 1.5;
constexpr double filling_sigma = 0.7;
constexpr int reach = 3;

// Of `agreement`, whose mean in pure noise is the width of likeness, and whose top tenth is 0.19.
constexpr float lonely = 0.05F;
constexpr float well_supported = 0.22F;
constexpr double tenth = 0.1;

constexpr int level_bins = 64;           // Each is about as wide as a sensor's noise.
constexpr double floor_quantile = 0.25;  // A texture leaves at least this share of the bins bare.
constexpr double least_part = 0.1;       // Of the samples: chance gives a floor or a peak less.

/// For each sample, the sum of `term(its index, a neighbour's)` under a round Gaussian of height 1.
template <class Term>
std::vector<float> sum_around(Size size, double sigma, const Term& term) {
  std::vector<float> sums(std::size_t{1} * size.width * size.height);
  for (int dy = -reach; dy <= reach; ++dy) {
    for (int dx = -reach; dx <= reach; ++dx) {
      const auto weight = static_cast<float>(std::exp(-(dx * dx + dy * dy) / (2 * sigma * sigma)));
      const std::ptrdiff_t shift = std::ptrdiff_t{dy} * size.width + dx;
      for (int y = std::max(0, -dy); y < std::min(size.height, size.height - dy); ++y) {
        const std::ptrdiff_t first = std::ptrdiff_t{y} * size.width + std::max(0, -dx);
        const std::ptrdiff_t end = first + size.width - std::abs(dx);
        with_wide_vectors([&, weight] {
#pragma omp simd
          for (std::ptrdiff_t i = first; i < end; ++i) {
            sums[i] += weight * term(i, i + shift);
          }
        });
      }
    }
  }
  return sums;
}

/// For each sample, the share of its neighbours that are like it; 0 for a missing one.
std::vector<float> agreement(const HostPatch& patch) {
  const float width = likeness_width * contrast_of(patch);
  const float* values = patch.values.data();
  std::vector<float> alike = sum_around(patch.size, voting_sigma, [=](auto here, auto there) {
    return biweight(values[here] - values[there], width);
  });
  const auto neighbours = static_cast<float>(2 * pi * squared(voting_sigma) - 1);
  for (float& sum : alike) {
    sum = std::max(0.0F, sum - 1) / neighbours;  // Less the sample itself.
  }
  return alike;
}

}  // namespace

bool is_speckled(const HostPatch& patch) {
  const std::vector<float> shares = agreement(patch);
  return quantile(shares, tenth) < lonely && quantile(shares, 1 - tenth) > well_supported;
}

HostPatch without_speckles(const HostPatch& patch) {
  std::vector<float> trust = agreement(patch);
  std::vector<float> trusted(trust.size());
  for (std::size_t i = 0; i < trust.size(); ++i) {
    // The cube lets one true sample outweigh all the speckles around it.
    trust[i] = trust[i] * trust[i] * trust[i];
    trusted[i] = trust[i] > 0 ? trust[i] * patch.values[i] : 0;
  }
  const auto blurred = [&](const std::vector<float>& values) {
    return sum_around(patch.size, filling_sigma,
                      [data = values.data()](auto /*here*/, auto there) { return data[there]; });
  };
  const std::vector<float> weights = blurred(trust);
  const std::vector<float> sums = blurred(trusted);
  HostPatch mended = patch;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    if (weights[i] > 0 && !std::isnan(patch.values[i])) {
      mended.values[i] = sums[i] / weights[i];
    }
  }
  return mended;
}

std::optional<HostPatch> with_speckles_muted(const HostPatch& patch) {
  const float darkest = std::accumulate(patch.values.begin(), patch.values.end(), HUGE_VALF,
                                        [](float a, float b) { return std::fmin(a, b); });
  const float contrast = contrast_of(patch);
  if (contrast == 0) {
    return std::nullopt;
  }
  const auto bin_of = [&](float level) {
    return std::min(level_bins - 1, static_cast<int>(level_bins * ((level - darkest) / contrast)));
  };
  std::vector<double> counts(level_bins);
  for (const float level : patch.values) {
    if (!std::isnan(level)) {
      ++counts[bin_of(level)];
    }
  }
  const double all = std::accumulate(counts.begin(), counts.end(), 0.0);
  const double floor = quantile(counts, floor_quantile);
  std::vector<double> trust(level_bins);
  double trusted = 0;
  double sum = 0;
  for (int bin = 0; bin < level_bins; ++bin) {
    const double peak = std::max(0.0, counts[bin] - floor);
    trust[bin] = peak / std::max(1.0, counts[bin]);
    trusted += peak;
    sum += peak * (bin + 0.5) / level_bins;
  }
  if (std::min(trusted, all - trusted) < least_part * all) {
    return std::nullopt;
  }
  const double mean = darkest + contrast * sum / trusted;
  HostPatch muted = patch;
  for (float& level : muted.values) {
    if (!std::isnan(level)) {
      level = static_cast<float>(mean + trust[bin_of(level)] * (level - mean));
    }
  }
  return muted;
}

}  // namespace tilt::detail
