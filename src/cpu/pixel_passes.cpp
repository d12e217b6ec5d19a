// Compiled once for each instruction set, like passes.cpp.

#include "cpu/pixel_passes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <type_traits>

#include "backend/formulas.hpp"
#include "base/instruction_sets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/pixel_passes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilt::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr float missing = std::numeric_limits<float>::quiet_NaN();

/// Weighted sums, for a run of pixels, that pass over missing values.
struct Means {
  static constexpr int max_size = 1024;

  explicit Means(int size) {
    std::fill_n(sum.begin(), size, 0.0F);
    std::fill_n(weight.begin(), size, 0.0F);
  }

  HWY_INLINE void add(int i, float value, float tap) {
    const bool absent = std::isnan(value);
    sum[i] += absent ? 0.0F : tap * value;
    weight[i] += absent ? 0.0F : tap;
  }

  std::array<float, max_size> sum;
  std::array<float, max_size> weight;
};

template <Channel Wanted, class Sample, int Samples>
void add_pixels(const Sample* pixels, bool blue_first, int size, Means& means) {
#pragma omp simd
  for (int i = 0; i < size; ++i) {
    means.add(i, channel_of(pixels + i * Samples, Samples, blue_first, Wanted), 1);
  }
}

template <Channel Wanted, class Sample>
constexpr std::array pixel_adders{add_pixels<Wanted, Sample, 1>, add_pixels<Wanted, Sample, 2>,
                                  add_pixels<Wanted, Sample, 3>, add_pixels<Wanted, Sample, 4>};

template <class Sample>
void reduce_samples(const ImageView& image, PixelLayout layout, Channel channel, int factor, int y,
                    Plane out) {
  const auto& add = channel == Channel::grey     ? pixel_adders<Channel::grey, Sample>
                    : channel == Channel::warmth ? pixel_adders<Channel::warmth, Sample>
                                                 : pixel_adders<Channel::transparency, Sample>;
  float* result = out.columns(y, 1).data;
  const float enough = 0.5F * factor * factor;
  double sum = 0;
  float weight = 0;
  int gathered = 0;
  const int width = out.rows * factor;
  for (int first = 0; first < width; first += Means::max_size) {
    const int size = std::min(Means::max_size, width - first);
    Means means(size);
    for (int row = y * factor; row < (y + 1) * factor; ++row) {
      add[layout.channels - 1](image.row<Sample>(row) + std::size_t{1} * first * layout.channels,
                               layout.blue_first, size, means);
    }
    if (factor == 1) {
#pragma omp simd
      for (int i = 0; i < size; ++i) {
        result[first + i] = means.weight[i] > 0 ? means.sum[i] : missing;
      }
      continue;
    }
    if (factor == 2) {
#pragma omp simd
      for (int i = 0; i < size / 2; ++i) {
        const float pixels = means.weight[2 * i] + means.weight[2 * i + 1];
        const float mean = (means.sum[2 * i] + means.sum[2 * i + 1]) / pixels;
        result[first / 2 + i] = pixels >= enough ? mean : missing;
      }
      continue;
    }
    for (int i = 0; i < size; ++i) {
      sum += means.sum[i];
      weight += means.weight[i];
      if (++gathered == factor) {
        *result++ = weight >= enough ? static_cast<float>(sum) / weight : missing;
        sum = weight = 0;
        gathered = 0;
      }
    }
  }
}

/// For bytes with no alpha, where nothing is missing and a channel is linear in the samples.
template <int Samples>
void reduce_bytes(const ImageView& image, bool blue_first, Channel channel, int factor, int y,
                  Plane out) {
  std::array<std::uint16_t, Samples * Means::max_size> columns;
  std::array<float, Means::max_size> levels;
  const int most = Means::max_size / factor;
  for (int first = 0; first < out.rows; first += most) {
    const int count = std::min(most, out.rows - first);
    const int size = count * factor;
    std::fill_n(columns.begin(), size * Samples, 0);
    for (int row = y * factor; row < (y + 1) * factor; ++row) {
      const std::uint8_t* bytes = image.row(row) + std::size_t{1} * first * factor * Samples;
#pragma omp simd
      for (int i = 0; i < size * Samples; ++i) {
        columns[i] += bytes[i];
      }
    }
#pragma omp simd
    for (int i = 0; i < size; ++i) {
      levels[i] = channel_of(&columns[i * Samples], Samples, blue_first,
                             channel == Channel::grey ? Channel::grey : Channel::warmth);
    }
    float* result = out.columns(y, 1).data + first;
    const auto add_up = [&](auto side) HWY_ATTR {
      for (int i = 0; i < count; ++i) {
        float sum = 0;
        for (int k = 0; k < side; ++k) {
          sum += levels[i * side + k];
        }
        result[i] = sum / static_cast<float>(side * side);
      }
    };
    // The commonest factors are constants, so that the loop vectorises.
    factor == 1   ? add_up(std::integral_constant<int, 1>())
    : factor == 2 ? add_up(std::integral_constant<int, 2>())
    : factor == 3 ? add_up(std::integral_constant<int, 3>())
    : factor == 4 ? add_up(std::integral_constant<int, 4>())
                  : add_up(factor);
  }
}

/// For a pyramid's planes. Returns false if a pixel is missing, and the row is still to be made.
bool halve(const ImageView& image, int y, Plane out) {
  const auto* upper = image.row<float>(2 * y);
  const auto* lower = image.row<float>(2 * y + 1);
  float* result = out.columns(y, 1).data;
  int gaps = 0;
#pragma omp simd reduction(+ : gaps)
  for (std::ptrdiff_t i = 0; i < out.rows; ++i) {
    result[i] = ((upper[2 * i] + lower[2 * i]) + (upper[2 * i + 1] + lower[2 * i + 1])) / 4;
    gaps += std::isnan(result[i]) ? 1 : 0;
  }
  return gaps == 0;
}

void reduce(const ImageView& image, PixelLayout layout, Channel channel, int factor, int y,
            Plane out) {
  constexpr int most_rows = 256;  // Whose sum fits in 16 bits.
  if (layout.sample_bytes == 1 && !layout.has_alpha() && channel != Channel::transparency &&
      factor <= most_rows) {
    return (layout.has_color() ? reduce_bytes<3> : reduce_bytes<1>)(image, layout.blue_first,
                                                                    channel, factor, y, out);
  }
  if (image.format == PixelFormat::gray32f && channel == Channel::grey && factor == 2 &&
      halve(image, y, out)) {
    return;
  }
  constexpr std::array by_size{reduce_samples<std::uint8_t>, reduce_samples<std::uint16_t>,
                               reduce_samples<float>};
  by_size[layout.sample_bytes / 2](image, layout, channel, factor, y, out);
}

/// The pixels that a blur gathers for `centre[0]`: centre[k·pitch], for `from` ≤ k ≤ `to`.
struct Stencil {
  const float* centre;
  std::ptrdiff_t pitch;
  const float* taps;
  int from;
  int to;
  float scale;  // One over the sum of those taps.
};

/// For one vector of pixels, some of whose neighbours may be missing.
template <class Tag>
HWY_INLINE void blur_with_care(Tag d, const Stencil& s, int i, float* out) {
  auto sum = hn::Zero(d);
  auto weight = hn::Zero(d);
  for (int k = s.from; k <= s.to; ++k) {
    const auto value = hn::LoadU(d, s.centre + i + k * s.pitch);
    const auto present = hn::Eq(value, value);
    const auto tap = hn::Set(d, s.taps[std::abs(k)]);
    sum = hn::Add(sum, hn::IfThenElseZero(present, hn::Mul(tap, value)));
    weight = hn::Add(weight, hn::IfThenElseZero(present, tap));
  }
  const auto own = hn::LoadU(d, s.centre + i);
  hn::StoreU(hn::IfThenElse(hn::Eq(own, own), hn::Div(sum, weight), own), d, out + i);
}

// Missing pixels are rare, so the plain sum is tried first: it comes out NaN if there is one.
void blur_run(const Stencil s, int size, float* out) {
  const hn::ScalableTag<float> d;
  constexpr int lanes = HWY_LANES(float);
  constexpr int chains = 4;
  for (int i = 0; size < lanes && i < size; ++i) {
    blur_with_care(hn::CappedTag<float, 1>(), s, i, out);
  }
  const int paired = std::min(-s.from, s.to);
  for (int first = 0; size >= lanes && first < size; first += chains * lanes) {
    std::ptrdiff_t at[chains];
    hn::Vec<decltype(d)> sums[chains];
    hn::Vec<decltype(d)> others[chains];
    for (int c = 0; c < chains; ++c) {
      at[c] = std::min(first + c * lanes, size - lanes);
      sums[c] = hn::Mul(hn::Set(d, s.taps[0]), hn::LoadU(d, s.centre + at[c]));
      others[c] = hn::Zero(d);
    }
    for (int k = 1; k <= paired; ++k) {
      const auto tap = hn::Set(d, s.taps[k]);
      const float* before = s.centre - k * s.pitch;
      const float* after = s.centre + k * s.pitch;
      for (int c = 0; c < chains; ++c) {
        sums[c] = hn::MulAdd(tap, hn::LoadU(d, before + at[c]), sums[c]);
        others[c] = hn::MulAdd(tap, hn::LoadU(d, after + at[c]), others[c]);
      }
    }
    for (int k = paired + 1; k <= std::max(-s.from, s.to); ++k) {
      const float* pixels = s.centre + (k <= s.to ? k : -k) * s.pitch;
      for (int c = 0; c < chains; ++c) {
        sums[c] = hn::MulAdd(hn::Set(d, s.taps[k]), hn::LoadU(d, pixels + at[c]), sums[c]);
      }
    }
    // With the rare case in a loop of its own, the sums stay in registers.
    auto all = hn::Zero(d);
    for (int c = 0; c < chains; ++c) {
      const auto mean = hn::Mul(hn::Add(sums[c], others[c]), hn::Set(d, s.scale));
      hn::StoreU(mean, d, out + at[c]);
      all = hn::Add(all, mean);
    }
    for (int c = 0; !hn::AllTrue(d, hn::Eq(all, all)) && c < chains; ++c) {
      const int i = std::min(first + c * lanes, size - lanes);
      if (const auto mean = hn::LoadU(d, out + i); !hn::AllTrue(d, hn::Eq(mean, mean))) {
        blur_with_care(d, s, i, out);
      }
    }
  }
}

bool has_gap(const float* row, int size) {
  const hn::ScalableTag<float> d;
  constexpr int lanes = HWY_LANES(float);
  if (size < lanes) {
    return std::any_of(row, row + size, [](float value) { return std::isnan(value); });
  }
  auto gaps = hn::IsNaN(hn::LoadU(d, row + size - lanes));
  for (int i = 0; i < size - lanes; i += lanes) {
    gaps = hn::Or(gaps, hn::IsNaN(hn::LoadU(d, row + i)));
  }
  return !hn::AllFalse(d, gaps);
}

void blur_along_x(Plane in, const BlurTaps& blur, int y, Plane out) {
  const int radius = blur.radius();
  const float* row = in.columns(y, 1).data;
  float* result = out.columns(y, 1).data;
  // A padded copy spares the loop any test of bounds, and zeros spare it the care for gaps.
  const bool is_plain = in.rows > 2 * radius && !has_gap(row, in.rows);
  std::array<float, Means::max_size + 2 * max_blur_radius> padded;
  float* middle = padded.data() + max_blur_radius;
  for (int first = 0; first < in.rows; first += Means::max_size) {
    const int size = std::min(Means::max_size, in.rows - first);
    const int from = std::max(0, first - radius);
    const int to = std::min(in.rows, first + size + radius);
    std::fill_n(padded.begin(), max_blur_radius, is_plain ? 0 : missing);
    std::fill_n(middle + size, max_blur_radius, is_plain ? 0 : missing);
    std::copy(row + from, row + to, middle + (from - first));
    blur_run({middle, 1, blur.taps.data(), -radius, radius, blur.scales.back()}, size,
             result + first);
  }
  const float whole = 1 / blur.scales.back();
  for (int i = 0; is_plain && i < radius; ++i) {  // Leaves the zeros out of the means.
    result[i] *= whole * blur.scales[i];
    result[in.rows - 1 - i] *= whole * blur.scales[i];
  }
}

void blur_along_y(Plane in, const BlurTaps& blur, int y, Plane out) {
  const int above = std::min(blur.radius(), y);
  const int below = std::min(blur.radius(), in.cols - 1 - y);
  const float scale =
      1 / (1 / blur.scales[above] + (1 / blur.scales[below] - 1 / blur.scales.back()));
  blur_run({in.columns(y, 1).data, in.rows, blur.taps.data(), -above, below, scale}, in.rows,
           out.columns(y, 1).data);
}

/// Each indexed pixel with the next, from its row and from the one below.
HWY_INLINE void fetch_pairs(const float* pixels, std::ptrdiff_t pitch, const std::int32_t* index,
                            int count, float* upper, float* lower) {
#if HWY_TARGET == HWY_SCALAR
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    std::copy_n(pixels + index[i], 2, upper + 2 * i);
    std::copy_n(pixels + pitch + index[i], 2, lower + 2 * i);
  }
#else
  const hn::Full128<float> d;
  const hn::Full64<float> pair;
#pragma GCC unroll 2
  for (std::ptrdiff_t i = 0; i < count; i += 2) {
    const auto both = [&](const float* row) HWY_ATTR {
      return hn::Combine(d, hn::LoadU(pair, row + index[i + 1]), hn::LoadU(pair, row + index[i]));
    };
    const auto above = both(pixels);
    const auto below = both(pixels + pitch);
    hn::Store(above, d, upper + 2 * i);
    hn::Store(below, d, lower + 2 * i);
  }
#endif
}

// Of samples at a time. Its arrays lie at odd distances, which the first cache does not confuse.
constexpr int longest_run = 304;

/// In three loops, because fetching pairs of pixels one by one beats the gather instructions.
void sample_run(Plane in, const Transform& t, int v, int first, int size, float* out) {
  constexpr int most = longest_run;
  constexpr int lanes = HWY_LANES(float);
  const auto right = static_cast<float>(in.rows - 1);
  const auto bottom = static_cast<float>(in.cols - 1);
  std::array<float, 3> slope;
  std::array<float, 3> offset;
  for (int i = 0; i < 3; ++i) {
    slope[i] = static_cast<float>(t[i][0]);
    offset[i] = static_cast<float>(t[i][0] * first + t[i][1] * v + t[i][2]);
  }
  const auto coordinate = [&](int axis, int i) HWY_ATTR {
    return slope[axis] * static_cast<float>(i) + offset[axis];
  };
  const auto is_well_inside = [&](int i) HWY_ATTR {
    const float w = coordinate(2, i);
    constexpr float least_depth =
        1e-2F;  // Of its terms: rounding then moves a place far less than a pixel.
    const auto within = [&](float x, float last) { return x > w && x < (0.999F * last - 1) * w; };
    return w > least_depth * std::abs(offset[2]) && within(coordinate(0, i), right) &&
           within(coordinate(1, i), bottom);
  };
  HWY_ALIGN std::int32_t index[most];
  HWY_ALIGN float across[most];
  HWY_ALIGN float down[most];
  const int padded = (size + lanes - 1) / lanes * lanes;
  const auto locate = [&](auto is_checked) HWY_ATTR {
#pragma omp simd
    for (int i = 0; i < padded; ++i) {
      const float w = coordinate(2, i);
      const float x = coordinate(0, i) / w;
      const float y = coordinate(1, i) / w;
      const bool inside =
          !is_checked || ((w > 0) & (x >= 0) & (x <= right) & (y >= 0) & (y <= bottom));
      const int left = std::min(static_cast<int>(inside ? x : 0.0F), in.rows - 2);
      const int top = std::min(static_cast<int>(inside ? y : 0.0F), in.cols - 2);
      index[i] = top * in.rows + left;
      across[i] = inside ? x - static_cast<float>(left) : missing;
      down[i] = y - static_cast<float>(top);
    }
  };
  is_well_inside(0) && is_well_inside(padded - 1) ? locate(std::false_type())
                                                  : locate(std::true_type());
  HWY_ALIGN float upper[2 * most];
  HWY_ALIGN float lower[2 * most];
  fetch_pairs(in.data, in.rows, index, padded, upper, lower);
  const hn::ScalableTag<float> d;
  const auto blend = [&](const float* pairs, int i) HWY_ATTR {
    hn::Vec<decltype(d)> left;
    hn::Vec<decltype(d)> next;
    hn::LoadInterleaved2(d, pairs + 2 * i, left, next);
    return hn::MulAdd(hn::Load(d, across + i), hn::Sub(next, left), left);
  };
  for (int i = 0; i < padded; i += lanes) {
    const auto top = blend(upper, i);
    const auto level = hn::MulAdd(hn::Load(d, down + i), hn::Sub(blend(lower, i), top), top);
    hn::StoreU(level, d, i + lanes <= size ? out + i : down + i);
  }
  for (int i = size / lanes * lanes; i < size; ++i) {
    out[i] = down[i];
  }
}

/// For a row that lies along one of `in`, pixel for pixel. Returns how many samples it wrote.
int sample_shifted(Plane in, const Transform& t, int v, int size, float* out) {
  const auto x = static_cast<float>(t[0][1] * v + t[0][2]);
  const auto y = static_cast<float>(t[1][1] * v + t[1][2]);
  if (static_cast<float>(t[0][0]) != 1 || t[1][0] != 0 || t[2] != identity_transform[2] ||
      !(x >= 0 && x < static_cast<float>(in.rows - 1) && y >= 0 &&
        y < static_cast<float>(in.cols - 1))) {
    return 0;
  }
  const int count = std::min(size, in.rows - 1 - static_cast<int>(x));
  const float across = x - std::floor(x);
  const float down = y - std::floor(y);
  const float* upper = in.columns(static_cast<int>(y), 1).data + static_cast<int>(x);
  const float* lower = upper + in.rows;
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    const float top = upper[i] + across * (upper[i + 1] - upper[i]);
    out[i] = top + down * (lower[i] + across * (lower[i + 1] - lower[i]) - top);
  }
  return count;
}

void sample(Plane in, const Transform& transform, int y, Plane out) {
  float* row = out.columns(y, 1).data;
  for (int first = sample_shifted(in, transform, y, out.rows, row); first < out.rows;
       first += longest_run) {
    sample_run(in, transform, y, first, std::min(longest_run, out.rows - first), row + first);
  }
}

void read_probe(Plane bordered, Probe::Of of, int y, Plane out) {
  const std::ptrdiff_t pitch = bordered.rows;
  const float* middle = bordered.columns(y + 1, 1).data + 1;
  const std::ptrdiff_t step = of == Probe::Of::slopes_along_u ? 1 : pitch;
  const bool of_levels = of == Probe::Of::levels;
  float* result = out.columns(y, 1).data;
#pragma omp simd
  for (int u = 0; u < out.rows; ++u) {
    const float* at = middle + u;
    const float level = at[0];
    const float slope = (at[step] - at[-step]) / 2;
    const float value = of_levels ? level : slope;
    result[u] = std::isnan(level + at[-1] + at[1] + at[-pitch] + at[pitch]) ? 0.0F : value;
  }
}

constexpr PixelPasses table{reduce, blur_along_x, blur_along_y, sample, read_probe};

}  // namespace

const PixelPasses* pixel_table() { return &table; }

}  // namespace tilt::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilt::detail {

BlurTaps::BlurTaps(double sigma) : taps(gaussian_taps(sigma)) {
  double inside = std::accumulate(taps.begin() + 1, taps.end(), 0.0);
  for (const float tap : taps) {
    inside += tap;
    scales.push_back(static_cast<float>(1 / inside));
  }
}

const PixelPasses& pixel_passes() { return *TILT_BEST_VERSION(pixel_table)(); }

}  // namespace tilt::detail
#endif
