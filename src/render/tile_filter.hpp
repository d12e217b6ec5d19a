#pragma once

// The filter of backend/resampler.hpp for a run of pixels at once. It reads a small copy of the
// image in floats, so that one set of vector loops serves every format, and the image's edge too.

#include <Eigen/Core>
#include <algorithm>
#include <array>

#include "backend/resampler.hpp"
#include "base/wide_vectors.hpp"

namespace tilt::detail {

/// `Lanes` is 1 for plain grey, and otherwise 4, as in `Levels`. `IsBounded` is for float images.
template <int Lanes, bool IsBounded>
class TileFilter {
 public:
  static constexpr int longest_run = 128;
  static constexpr int most_pixels = 1 << 15;  // Of the copy, which should stay in the cache.

  /// Room for the levels of a part of the image, row by row.
  float* hold(Size part) {
    part_ = part;
    return copy_.data();
  }

  /// The levels of the first `count` pixels in row `v` of a tile, which `to_part` maps to the copy.
  /// With `is_single`, no comb has two taps.
  const float* filter(const Projection<float>& to_part, int v, int count, bool is_single) {
    with_wide_vectors([&, projection = to_part] {
#pragma omp simd
      for (int i = 0; i < count; ++i) {
        x_[i] = projection.at(i, v).x;
        y_[i] = projection.at(i, v).y;
      }
      if (is_single) {
        tap(x_, y_, count);
      } else {
        average_taps(projection, v, count);
      }
    });
    return levels_.data();
  }

 private:
  using Four = Eigen::Array4f;
  template <class T>
  using Run = std::array<T, longest_run>;

  /// Sets the first pixel and the weights of each tap.
  void locate(const Run<float>& xs, const Run<float>& ys, int count) {
    const int width = part_.width;
    const auto right = static_cast<float>(width - 4);
    const auto bottom = static_cast<float>(part_.height - 4);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
      const float x = between(0.0F, xs[i] - 1, right);
      const float y = between(0.0F, ys[i] - 1, bottom);
      const auto left = static_cast<int>(x);
      const auto top = static_cast<int>(y);
      first_[i] = (top * width + left) * Lanes;
      for (int k = 0; k < 4; ++k) {
        along_x_[k][i] = cubic_weight(k, x - static_cast<float>(left));
        along_y_[k][i] = cubic_weight(k, y - static_cast<float>(top));
      }
    }
  }

  void tap(const Run<float>& xs, const Run<float>& ys, int count) {
    locate(xs, ys, count);
    const float* copy = copy_.data();
    const std::ptrdiff_t pitch = part_.width * Lanes;
    // Four floats from each of a tap's rows, weighted.
    const auto down_rows = [&, pitch](const float* top, int i) -> Four {
      return along_y_[0][i] * Four::Map(top) + along_y_[1][i] * Four::Map(top + pitch) +
             along_y_[2][i] * Four::Map(top + 2 * pitch) +
             along_y_[3][i] * Four::Map(top + 3 * pitch);
    };
    if constexpr (Lanes == 1) {
      for (int i = 0; i < count; ++i) {
        Four::Map(&columns_[4 * i]) = down_rows(copy + first_[i], i);
      }
#pragma omp simd
      for (int i = 0; i < count; ++i) {
        levels_[i] = along_x_[0][i] * columns_[4 * i] + along_x_[1][i] * columns_[4 * i + 1] +
                     along_x_[2][i] * columns_[4 * i + 2] + along_x_[3][i] * columns_[4 * i + 3];
      }
    } else {
      for (int i = 0; i < count; ++i) {
        const float* top = copy + first_[i];
        const std::array down{along_y_[0][i], along_y_[1][i], along_y_[2][i], along_y_[3][i]};
        alignas(32) float columns[16];
#pragma omp simd
        for (int k = 0; k < 16; ++k) {
          columns[k] = down[0] * top[k] + down[1] * top[pitch + k] + down[2] * top[2 * pitch + k] +
                       down[3] * top[3 * pitch + k];
        }
        Four::Map(&levels_[4 * i]) =
            along_x_[0][i] * Four::Map(columns) + along_x_[1][i] * Four::Map(columns + 4) +
            along_x_[2][i] * Four::Map(columns + 8) + along_x_[3][i] * Four::Map(columns + 12);
      }
    }
    for (int i = 0; IsBounded && i < count; ++i) {
      bound(copy + first_[i], &levels_[Lanes * i]);
    }
  }

  void bound(const float* first, float* levels) const {
    Four least = Four::Map(first);
    Four most = least;
    for (int k = 1; k < 4 * Lanes; ++k) {
      const Four next = Four::Map(first + k / Lanes * part_.width * Lanes + k % Lanes * 4);
      least = least.min(next);
      most = most.max(next);
    }
    if constexpr (Lanes == 1) {
      *levels = between(least.minCoeff(), *levels, most.maxCoeff());
    } else {
      Four::Map(levels) = Four::Map(levels).max(least).min(most);
    }
  }

  /// `Comb`s, field by field.
  struct Combs {
    Run<float> count, half_step_x, half_step_y;

    /// Returns the most taps that any of them has.
    int set(const Projection<float>& projection, int v, int axis, int pixels) {
      for (int i = 0; i < pixels; ++i) {
        const Comb comb = comb_of(projection, projection.at(i, v), axis);
        count[i] = comb.count;
        half_step_x[i] = comb.half_step_x;
        half_step_y[i] = comb.half_step_y;
      }
      return static_cast<int>(Eigen::ArrayXf::Map(count.data(), pixels).maxCoeff());
    }
  };

  void average_taps(const Projection<float>& projection, int v, int count) {
    const int columns = across_.set(projection, v, 0, count);
    const int rows = down_.set(projection, v, 1, count);
    std::fill_n(sums_.begin(), Lanes * count, 0.0F);
    for (int k = 0; k < columns * rows; ++k) {
      const int column = k % columns;
      const int row = k / columns;
#pragma omp simd
      for (int i = 0; i < count; ++i) {
        const float a = Comb::half_steps(column, across_.count[i]);
        const float b = Comb::half_steps(row, down_.count[i]);
        weights_[i] = Comb::weight(column, across_.count[i]) * Comb::weight(row, down_.count[i]);
        tap_x_[i] = x_[i] + (a * across_.half_step_x[i] + b * down_.half_step_x[i]);
        tap_y_[i] = y_[i] + (a * across_.half_step_y[i] + b * down_.half_step_y[i]);
      }
      tap(tap_x_, tap_y_, count);
      for (int i = 0; i < count; ++i) {
        for (int lane = Lanes * i; lane < Lanes * (i + 1); ++lane) {
          sums_[lane] += weights_[i] * levels_[lane];
        }
      }
    }
    std::copy_n(sums_.begin(), Lanes * count, levels_.begin());
  }

  Size part_;
  Run<float> x_, y_, tap_x_, tap_y_, weights_;
  Run<int> first_;
  std::array<Run<float>, 4> along_x_, along_y_;
  std::array<float, 4 * longest_run> columns_, levels_, sums_;
  Combs across_, down_;
  std::array<float, Lanes * most_pixels> copy_;
};

}  // namespace tilt::detail
