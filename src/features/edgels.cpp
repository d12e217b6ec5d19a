#include "features/edgels.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr float least_coherence = 0.5F;     // Corners and noise have less.
constexpr float least_anisotropy = 1e-4F;   // Above the rounding of a flat block.
constexpr float least_weight = 0.03F;       // Lighter edgels cost time and change no vote.
constexpr float relative_rounding = 1e-5F;  // What blurring in float leaves of a constant.
constexpr int blocks_for_quartile = 512;

/// Structure tensors for each column of a band of rows. The anisotropy (along, across) is a vector
/// at twice the edge's angle.
using Tensors = Table<3>;

/// Sums rows [top, bottom) by Scharr's kernel, whose direction is truer than Sobel's.
void gather(const HostPatch& patch, int top, int bottom, Point scale, Tensors& tensors) {
  const auto scale_x = static_cast<float>(scale.x);
  const auto scale_y = static_cast<float>(scale.y);
  const auto sums = tensors.fields();
  float *along = sums[0], *across = sums[1], *energy = sums[2];
  const int width = patch.size.width;
  for (float* field : sums) {
    std::fill_n(field, width, 0.0F);
  }
  for (int y = top; y < bottom; ++y) {
    const float* above = patch.row(y - 1);
    const float* level = patch.row(y);
    const float* below = patch.row(y + 1);
#pragma omp simd
    for (int x = 1; x < width - 1; ++x) {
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

/// sums[i] = Σ columns[i·stride + k], for k below `width`.
void sum_blocks(const float* columns, int width, int stride, int count, float* sums) {
  const auto add_up = [&](auto wide, auto step) {
#pragma omp simd
    for (int i = 0; i < count; ++i) {
      float sum = 0;
      for (int k = 0; k < wide; ++k) {
        sum += columns[i * step + k];
      }
      sums[i] = sum;
    }
  };
  // The commonest shapes are constants, so that the loop vectorises.
  constexpr std::integral_constant<int, 1> one;
  constexpr std::integral_constant<int, 3> three;
  width == 3 && stride == 3   ? add_up(three, three)
  : width == 3 && stride == 1 ? add_up(three, one)
  : width == 1 && stride == 1 ? add_up(one, one)
                              : add_up(width, stride);
}

/// Blocks with a direction, before they are weighed against each other.
using Oriented = Table<Edgels::fields>;
enum OrientedField { place_x, place_y, along_sum, across_sum, anisotropy_sum, energy_sum };

Oriented find_oriented(const HostPatch& patch, const Window& window, const Blocks& blocks,
                       double contrast) {
  const auto [width, height] = patch.size;
  const Point spacing{1.0 * window.width / width, 1.0 * window.height / height};
  const auto count_along = [](int extent, int block, int stride) {
    return std::max(0, extent - block - 2 + stride) / stride;
  };
  const int count = count_along(width, blocks.size.width, blocks.stride.width);
  Oriented band(count);
  const auto fields = band.fields();
  for (int i = 0; i < count; ++i) {
    const int left = 1 + i * blocks.stride.width;
    fields[place_x][i] = static_cast<float>((left + (blocks.size.width - width) / 2.0) * spacing.x);
  }
  Oriented oriented;
  oriented.reserve(count * count_along(height, blocks.size.height, blocks.stride.height));
  Tensors tensors(width);
  Unfilled<int> is_clear(count);
  for (int top = 1; top + blocks.size.height < height; top += blocks.stride.height) {
    gather(patch, top, top + blocks.size.height, {spacing.y / spacing.x / contrast, 1 / contrast},
           tensors);
    float *along = fields[along_sum], *across = fields[across_sum], *energy = fields[energy_sum];
    const std::array sums{along, across, energy};
    for (int field = 0; field < 3; ++field) {
      sum_blocks(tensors.fields()[field] + 1, blocks.size.width, blocks.stride.width, count,
                 sums[field]);
    }
    std::fill_n(fields[place_y], count,
                static_cast<float>((top + (blocks.size.height - height) / 2.0) * spacing.y));
    float* anisotropy = fields[anisotropy_sum];
    int* marks = is_clear.data();
#pragma omp simd
    for (int i = 0; i < count; ++i) {
      anisotropy[i] = std::sqrt(along[i] * along[i] + across[i] * across[i]);
      marks[i] = anisotropy[i] > least_coherence * energy[i] + least_anisotropy;  // Not for NaN.
    }
    oriented.add_marked(band, marks, count);
  }
  return oriented;
}

/// The upper quartile of the anisotropies, from a few hundred of them.
float good_strength(const Oriented& blocks) {
  std::vector<float> strengths;
  for (int i = 0; i < blocks.size(); i += 1 + blocks.size() / blocks_for_quartile) {
    strengths.push_back(blocks.fields()[anisotropy_sum][i]);
  }
  return quantile(std::move(strengths), 0.75);
}

/// Weights level off at the strength of a good edge, so that a few bold ones cannot outvote the
/// texture, nor noise outvote a few faint ones.
Edgels weighed(Oriented oriented, const Blocks& blocks, double contrast) {
  const float good = good_strength(oriented);
  // Scharr's kernel gives 32 for a slope of 1.
  const auto to_slope =
      static_cast<float>(contrast / 32 / std::sqrt(blocks.size.width * blocks.size.height));
  const float strictness = blocks.strict ? 1 : 0;
  // Each edgel takes its block's place.
  const auto fields = oriented.fields();
  float *dx = fields[along_sum], *dy = fields[across_sum];
  float *weight = fields[anisotropy_sum], *slope = fields[energy_sum];
  const int count = oriented.size();
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    const float along = dx[i], across = dy[i], anisotropy = weight[i], energy = slope[i];
    const float coherence = anisotropy / energy;
    const float straight = coherence * coherence * coherence * coherence;
    const float further = strictness * straight * straight + (1 - strictness);
    const float cosine = along / anisotropy;
    dx[i] = std::copysign(std::sqrt(std::abs(1 + cosine) / 2), across);
    dy[i] = std::sqrt(std::abs(1 - cosine) / 2);
    weight[i] = straight * further * anisotropy / (anisotropy + good);
    slope[i] = to_slope * std::sqrt(anisotropy);
  }
  return Edgels(std::move(oriented));
}

}  // namespace

void move_origin(Point origin, Edgels& edgels) {
  for (const auto& [field, shift] :
       {std::pair{offsetof(Edgel, x), origin.x}, {offsetof(Edgel, y), origin.y}}) {
    float* places = edgels.field_at(field);
    std::transform(places, places + edgels.size(), places,
                   [by = static_cast<float>(shift)](float place) { return place - by; });
  }
}

float contrast_of(const HostPatch& patch) {
  const auto [least, most] = range_of(patch.values.data(), patch.values.size());
  const float rounding = relative_rounding * std::max(std::abs(least), std::abs(most));
  return most - least > rounding ? most - least : 0;
}

Edgels find_edgels(const HostPatch& patch, const Window& window, const Blocks& blocks) {
  const Edgels all = with_wide_vectors([&] {
    const double contrast = contrast_of(patch);
    return contrast > 0 ? weighed(find_oriented(patch, window, blocks, contrast), blocks, contrast)
                        : Edgels();
  });
  return all.subset([](const Edgel& edgel) { return edgel.weight > least_weight; });
}

}  // namespace tilt::detail
