#pragma once

// The entry jobs that turn a stack of pictures into RASL's matrices.

#include <cstddef>

#include "backend/memory.hpp"
#include "backend/tally.hpp"

namespace tilt::detail {

/// (I − m)/(I + m) for a local mean m, which is tanh(½·log(I/m)): the same under any light, and
/// bounded. `floor` keeps the noise of the shadows small.
struct LocalContrast {
  Ref<float> levels;  ///< It gets the result.
  Ref<float> means;
  float floor;

  TILT_HOST_DEVICE void operator()(int x, int y, Tally& /*tally*/) const {
    const std::ptrdiff_t at = x + std::ptrdiff_t{y} * levels.rows;
    const float level = levels.data[at];
    const float mean = means.data[at];
    levels.data[at] = (level - mean) / (fabsf(level) + fabsf(mean) + floor);
  }
};

struct Gradient {
  float level, dx, dy;
};

/// A plane's level and central differences, each bilinear. NaN within a pixel of its border.
TILT_HOST_DEVICE inline Gradient gradient_at(Ref<float> plane, float x, float y) {
  if (!(x >= 1 && x < static_cast<float>(plane.rows - 2) && y >= 1 &&
        y < static_cast<float>(plane.cols - 2))) {
    return {NAN, 0, 0};
  }
  const auto left = static_cast<int>(x);
  const auto top = static_cast<int>(y);
  const float across = x - static_cast<float>(left);
  const float down = y - static_cast<float>(top);
  const std::ptrdiff_t pitch = plane.rows;
  const auto at = [&](std::ptrdiff_t offset) {
    const float* first = plane.data + top * pitch + left + offset;
    const float upper = first[0] + across * (first[1] - first[0]);
    const float lower = first[pitch] + across * (first[pitch + 1] - first[pitch]);
    return upper + down * (lower - upper);
  };
  return {at(0), (at(1) - at(-1)) / 2, (at(pitch) - at(-pitch)) / 2};
}

/// The directions in which a picture can move. The first 3, 6 and 8 make up the three models.
inline constexpr int max_stack_freedom = 8;

struct PosedPlane {
  Ref<float> plane;
  float to_plane[3][3];  ///< From the points' coordinates.
};

/// Samples picture j at point i. A picture's columns are [W, I, ∂I₁ … ∂Iₚ], along two shifts, a
/// turn, a zoom, two shears and two perspectives, about the points' origin. Where the picture has
/// no pixel, the row is zero.
template <class T>
struct SampleStack {
  const PosedPlane* pictures;
  Ref<float> points;  ///< 2 × count.
  int freedom;
  Ref<T> raw;

  TILT_HOST_DEVICE void operator()(int i, int j, Tally& /*tally*/) const {
    const Ref<float> plane = pictures[j].plane;
    const auto& h = pictures[j].to_plane;
    const float u = points.data[2 * std::ptrdiff_t{i}];
    const float v = points.data[2 * std::ptrdiff_t{i} + 1];
    const float nearness = 1 / (h[2][0] * u + h[2][1] * v + h[2][2]);
    const float x = (h[0][0] * u + h[0][1] * v + h[0][2]) * nearness;
    const float y = (h[1][0] * u + h[1][1] * v + h[1][2]) * nearness;
    const Gradient at = gradient_at(plane, x, y);
    const bool is_known = nearness > 0 && !std::isnan(at.level + at.dx + at.dy);
    const auto along = [&](int axis) {
      return is_known ? nearness * (at.dx * (h[0][axis] - x * h[2][axis]) +
                                    at.dy * (h[1][axis] - y * h[2][axis]))
                      : 0;
    };
    const float du = along(0);
    const float dv = along(1);
    const float outward = u * du + v * dv;
    const float row[2 + max_stack_freedom] = {is_known ? 1.0F : 0.0F,
                                              is_known ? at.level : 0.0F,
                                              du,
                                              dv,
                                              u * dv - v * du,
                                              outward,
                                              u * du - v * dv,
                                              v * du + u * dv,
                                              -u * outward,
                                              -v * outward};
    T* out = raw.data + i + std::ptrdiff_t{j} * (2 + freedom) * raw.rows;
    TILT_UNROLLED
    for (int k = 0; k < 2 + max_stack_freedom; ++k) {
      if (k < 2 + freedom) {
        out[std::ptrdiff_t{k} * raw.rows] = row[k];
      }
    }
  }
};

}  // namespace tilt::detail
