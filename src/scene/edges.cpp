#include "scene/edges.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "scene/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr float least_coherence = 0.5F;     // Corners and noise have less.
constexpr float least_anisotropy = 1e-4F;   // Above the rounding of a flat block.
constexpr float least_weight = 0.03F;       // Lighter edgels cost time and change no vote.
constexpr float relative_rounding = 1e-5F;  // What blurring in float leaves of a constant.
constexpr std::size_t blocks_for_quartile = 512;

/// Structure tensors for each column of a band of rows. The anisotropy (along, across) is a vector
/// at twice the edge's angle.
struct Tensors {
  explicit Tensors(int width) : along(width), across(width), energy(width) {}

  /// Sums rows [top, bottom) by Scharr's kernel, whose direction is truer than Sobel's.
  void gather(const HostPatch& patch, int top, int bottom, Point scale) {
    const auto scale_x = static_cast<float>(scale.x);
    const auto scale_y = static_cast<float>(scale.y);
    for (auto* sums : {&along, &across, &energy}) {
      std::fill(sums->begin(), sums->end(), 0.0F);
    }
    for (int y = top; y < bottom; ++y) {
      const float* above = patch.row(y - 1);
      const float* level = patch.row(y);
      const float* below = patch.row(y + 1);
#pragma omp simd
      for (int x = 1; x < patch.size.width - 1; ++x) {
        const float falling = below[x + 1] - above[x - 1];
        const float rising = above[x + 1] - below[x - 1];
        const float gx = scale_x * (3 * (falling + rising) + 10 * (level[x + 1] - level[x - 1]));
        const float gy = scale_y * (3 * (falling - rising) + 10 * (below[x] - above[x]));
        along[x] += gy * gy - gx * gx;
        across[x] -= 2 * gx * gy;
        energy[x] += gx * gx + gy * gy;
      }
    }
  }

  std::vector<float> along, across, energy;
};

/// A block with a direction, before it is weighed against the others.
struct Oriented {
  float x, y, along, across, anisotropy, coherence;
};

/// The upper quartile of the anisotropies, from a few hundred of them.
float good_strength(const std::vector<Oriented>& blocks) {
  std::vector<float> strengths;
  for (std::size_t i = 0; i < blocks.size(); i += 1 + blocks.size() / blocks_for_quartile) {
    strengths.push_back(blocks[i].anisotropy);
  }
  return quantile(std::move(strengths), 0.75);
}

}  // namespace

float contrast_of(const HostPatch& patch) {
  float least = std::numeric_limits<float>::max();
  float most = -least;
#pragma omp simd reduction(min : least) reduction(max : most)
  for (std::size_t i = 0; i < patch.values.size(); ++i) {  // NOLINT(modernize-loop-convert)
    const float value = patch.values[i];                   // NaN fails both tests.
    least = value < least ? value : least;
    most = value > most ? value : most;
  }
  const float rounding = relative_rounding * std::max(std::abs(least), std::abs(most));
  return most - least > rounding ? most - least : 0;
}

Edgels find_edgels(const HostPatch& patch, const Window& window, const Blocks& blocks) {
  const auto [width, height] = patch.size;
  const double contrast = contrast_of(patch);
  if (contrast == 0) {
    return {};
  }
  const Point spacing{1.0 * window.width / width, 1.0 * window.height / height};
  const Size block = blocks.size;

  std::vector<Oriented> oriented;
  oriented.reserve(patch.values.size() / blocks.stride.width / blocks.stride.height);
  Tensors tensors(width);
  for (int top = 1; top + block.height < height; top += blocks.stride.height) {
    with_wide_vectors([&] {
      tensors.gather(patch, top, top + block.height,
                     {spacing.y / spacing.x / contrast, 1 / contrast});
    });
    for (int left = 1; left + block.width < width; left += blocks.stride.width) {
      float along = 0;
      float across = 0;
      float energy = 0;
      for (int x = left; x < left + block.width; ++x) {
        along += tensors.along[x];
        across += tensors.across[x];
        energy += tensors.energy[x];
      }
      const float anisotropy = std::sqrt(along * along + across * across);
      if (anisotropy > least_coherence * energy + least_anisotropy) {  // False for NaN too.
        oriented.push_back({static_cast<float>((left + (block.width - width) / 2.0) * spacing.x),
                            static_cast<float>((top + (block.height - height) / 2.0) * spacing.y),
                            along, across, anisotropy, anisotropy / energy});
      }
    }
  }
  if (oriented.empty()) {
    return {};
  }

  // Weights level off at the strength of a good edge, so that a few bold ones cannot outvote the
  // texture, nor noise outvote a few faint ones.
  const float good = good_strength(oriented);
  // Scharr's kernel gives 32 for a slope of 1.
  const auto to_slope = static_cast<float>(contrast / 32 / std::sqrt(block.width * block.height));
  Edgels edgels;
  edgels.reserve(oriented.size());
  for (const auto& [x, y, along, across, anisotropy, coherence] : oriented) {
    const float straight = coherence * coherence * coherence * coherence;
    const float weight = (blocks.strict ? straight * straight * straight : straight) * anisotropy /
                         (anisotropy + good);
    if (weight > least_weight) {
      const float cosine = along / anisotropy;
      edgels.add({x, y, std::copysign(std::sqrt(std::max(0.0F, 1 + cosine) / 2), across),
                  std::sqrt(std::max(0.0F, 1 - cosine) / 2), weight,
                  to_slope * std::sqrt(anisotropy)});
    }
  }
  return edgels;
}

}  // namespace tilt::detail
