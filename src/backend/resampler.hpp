#pragma once

// The filter behind `warp` and `cuda::warp`. A *tap* reads the image between its pixels, by Keys's
// cubic. Where the picture shrinks, an output pixel is a mean of several taps.

#include "backend/projection.hpp"
#include "base/pixels.hpp"
#include "tilt/render.hpp"

namespace tilt::detail {

/// The weight of pixel `k` of four, for a place that is `t` of the way from the second to the
/// third.
TILT_HOST_DEVICE inline float cubic_weight(int k, float t) {
  constexpr float a = -0.75F;  // Sharper than Catmull and Rom's −0.5, which thin bars need.
  const float d = k < 2 ? t : 1 - t;
  return k == 0 || k == 3 ? a * d * (1 - d) * (1 - d) : ((a + 2) * d - (a + 3)) * d * d + 1;
}

template <class T>
TILT_HOST_DEVICE T between(T least, T value, T most) {
  const T raised = value > least ? value : least;
  return raised < most ? raised : most;
}

/// The taps along one axis of the output: at most a source pixel apart, under a tent that makes up
/// what the cubic lacks of an output pixel's width.
struct Comb {
  /// Up to this many source pixels for each output pixel, the cubic's own blur is enough.
  static constexpr float single_up_to = 1.25F;
  static constexpr float slack = 0.51F;  // Makes that two taps at once.
  static constexpr float most_taps = 511;

  TILT_HOST_DEVICE Comb(float stride_x, float stride_y) {
    const float length2 = stride_x * stride_x + stride_y * stride_y;
    const float reach2 = (length2 > single_up_to * single_up_to ? length2 : 1) - 1;
    count =
        static_cast<float>(static_cast<int>(between(1.0F, 2 * sqrtf(reach2) + slack, most_taps)));
    const float share = sqrtf(reach2 / (reach2 + 1)) / (count + 1);
    half_step_x = share * stride_x;
    half_step_y = share * stride_y;
  }

  /// From the middle to tap `k` of `count`.
  TILT_HOST_DEVICE static float half_steps(int k, float count) {
    return static_cast<float>(2 * k + 1) - count;
  }
  /// They add up to 1, and are 0 beyond the last tap.
  TILT_HOST_DEVICE static float weight(int k, float count) {
    const auto total = static_cast<int>((count + 1) * (count + 1) / 2);
    return between(0.0F, count + 1 - fabsf(half_steps(k, count)), count + 1) /
           static_cast<float>(total);
  }

  float count = 1;
  float half_step_x = 0;
  float half_step_y = 0;
};

/// A homography's sign is free; the frame's middle is in front of the camera.
inline Transform facing_forward(const Frame& frame) {
  const auto [a, b, c] = frame.transform[2];
  const double sign = a * (frame.size.width - 1) + b * (frame.size.height - 1) + 2 * c < 0 ? -1 : 1;
  return compose({{{sign, 0, 0}, {0, sign, 0}, {0, 0, sign}}}, frame.transform);
}

/// For the output's pixel at `place`, along one of its axes.
template <class T>
TILT_HOST_DEVICE Comb comb_of(const Projection<T>& projection, const Place<T>& place, int axis) {
  return {static_cast<float>(projection.stride_x(place, axis)),
          static_cast<float>(projection.stride_y(place, axis))};
}

/// The levels of a pixel: one or three of colour, and alpha last.
struct Levels {
  static constexpr int alpha = 3;
  float of[4] = {};
};

/// Colour is weighted by opacity, so that what hides under transparent pixels does not bleed.
template <class Sample>
TILT_HOST_DEVICE Levels load_levels(const Sample* pixel, int channels) {
  const bool has_alpha = channels % 2 == 0;
  const float opacity = has_alpha ? static_cast<float>(pixel[channels - 1]) : 1;
  return {{opacity * pixel[0], channels > 2 ? opacity * pixel[1] : 0,
           channels > 2 ? opacity * pixel[2] : 0, has_alpha ? opacity : 0}};
}

template <class Sample>
TILT_HOST_DEVICE Sample to_sample(float level) {
  if constexpr (sizeof(Sample) == 4) {
    return level;
  } else {
    return static_cast<Sample>(static_cast<int>(between(0.0F, level + 0.5F, full_scale<Sample>)));
  }
}

/// The inverse of `load_levels`.
template <class Sample>
TILT_HOST_DEVICE void store_levels(const Levels& levels, int channels, Sample* pixel) {
  constexpr float least_opacity = 1e-5F * full_scale<Sample>;  // Less is only rounding.
  const bool has_alpha = channels % 2 == 0;
  const float opacity = levels.of[Levels::alpha];
  const float scale = !has_alpha ? 1 : opacity > least_opacity ? 1 / opacity : 0;
  pixel[0] = to_sample<Sample>(scale * levels.of[0]);
  if (channels > 2) {
    pixel[1] = to_sample<Sample>(scale * levels.of[1]);
    pixel[2] = to_sample<Sample>(scale * levels.of[2]);
  }
  if (has_alpha) {
    pixel[channels - 1] = to_sample<Sample>(opacity);
  }
}

/// A fill as `load_levels` would give it, unless it is automatic.
inline Levels levels_of(const Fill& fill, PixelLayout layout) {
  if (fill.kind != Fill::Kind::color) {
    return {};
  }
  const float white = white_of(layout);
  const float scale = (layout.has_alpha() ? white : 1) * white / 255;
  const auto [red, green, blue] = fill.rgb;
  if (!layout.has_color()) {
    return {{scale * channel_of(fill.rgb.data(), 3, false, Channel::grey), 0, 0, white}};
  }
  return {{scale * (layout.blue_first ? blue : red), scale * green,
           scale * (layout.blue_first ? red : blue), white}};
}

/// The filter for one pixel at a time.
template <class Sample>
class Resampler {
 public:
  Resampler(const ImageView& image, const Levels& fill)
      : image_(image), channels_(layout_of(image.format).channels), fill_(fill) {}

  /// Writes pixel `u` of the output's row `v`.
  TILT_HOST_DEVICE void write_pixel(const Projection<double>& projection, int u, int v,
                                    Sample* row) const {
    const Place<double> place = projection.at(u, v);
    write(place, comb_of(projection, place, 0), comb_of(projection, place, 1), u, row);
  }

  TILT_HOST_DEVICE void write_pixel(const CurveMap& curve, int u, int v, Sample* row) const {
    const Place<double> place = curve.at(u, v);
    const auto comb_to = [&](const Place<double>& next) {
      return Comb(static_cast<float>(next.x - place.x), static_cast<float>(next.y - place.y));
    };
    write(place, comb_to(curve.at(u + 1, v)), comb_to(curve.at(u, v + 1)), u, row);
  }

 private:
  TILT_HOST_DEVICE void write(const Place<double>& place, const Comb& across, const Comb& down,
                              int u, Sample* row) const {
    store_levels(place.is_in(image_.width, image_.height) ? filter(place, across, down) : fill_,
                 channels_, row + std::ptrdiff_t{u} * channels_);
  }

  TILT_HOST_DEVICE Levels filter(const Place<double>& place, const Comb& across,
                                 const Comb& down) const {
    Levels mean;
    for (int j = 0; j < static_cast<int>(down.count); ++j) {
      for (int i = 0; i < static_cast<int>(across.count); ++i) {
        const float a = Comb::half_steps(i, across.count);
        const float b = Comb::half_steps(j, down.count);
        const Levels next = tap(place.x + (a * across.half_step_x + b * down.half_step_x),
                                place.y + (a * across.half_step_y + b * down.half_step_y));
        const float weight = Comb::weight(i, across.count) * Comb::weight(j, down.count);
        for (int c = 0; c < 4; ++c) {
          mean.of[c] += weight * next.of[c];
        }
      }
    }
    return mean;
  }

  /// Floats have no white to clip the cubic's overshoot, so the pixels that it reads bound it.
  TILT_HOST_DEVICE Levels tap(double x, double y) const {
    x = between(0.0, x, image_.width - 1.0);
    y = between(0.0, y, image_.height - 1.0);
    const auto left = static_cast<int>(x);
    const auto top = static_cast<int>(y);
    Levels sum;
    Levels least = levels_at(left, top);
    Levels most = least;
    for (int k = 0; k < 16; ++k) {
      const Levels next = levels_at(left + k % 4 - 1, top + k / 4 - 1);
      const float weight = cubic_weight(k % 4, static_cast<float>(x - left)) *
                           cubic_weight(k / 4, static_cast<float>(y - top));
      for (int c = 0; c < 4; ++c) {
        sum.of[c] += weight * next.of[c];
        least.of[c] = fminf(least.of[c], next.of[c]);
        most.of[c] = fmaxf(most.of[c], next.of[c]);
      }
    }
    for (int c = 0; sizeof(Sample) == 4 && c < 4; ++c) {
      sum.of[c] = between(least.of[c], sum.of[c], most.of[c]);
    }
    return sum;
  }

  TILT_HOST_DEVICE Levels levels_at(int x, int y) const {
    const auto* row = reinterpret_cast<const Sample*>(
        static_cast<const char*>(image_.data) + between(0, y, image_.height - 1) * image_.stride);
    return load_levels(row + std::ptrdiff_t{between(0, x, image_.width - 1)} * channels_,
                       channels_);
  }

  ImageView image_;
  int channels_;
  Levels fill_;
};

}  // namespace tilt::detail
