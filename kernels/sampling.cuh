#pragma once

// Bilinear sampling under a homography or a mesh. Texture units would interpolate with only 8 bits.

#include "kernels/team.cuh"

namespace tilt::cuda::kernels {

/// One row of a transform. It rounds as the CPU does, so both agree on which samples are inside.
class Coordinate {
 public:
  __device__ explicit Coordinate(const double* row)
      : per_u_(static_cast<float>(row[0])), per_v_(row[1]), offset_(row[2]) {}

  __device__ float operator()(int u, int v) const {
    return fmaf(static_cast<float>(u), per_u_, static_cast<float>(per_v_ * v + offset_));
  }

 private:
  float per_u_;
  double per_v_;
  double offset_;
};

__device__ inline float blend(float from, float to, float share) {
  return fmaf(share, to - from, from);
}

__device__ inline float bilinear(Plane in, float x, float y) {
  const int left = static_cast<int>(fminf(x, in.rows - 2));
  const int top = static_cast<int>(fminf(y, in.cols - 2));
  const float upper = blend(entry(in, left, top), entry(in, left + 1, top), x - left);
  const float lower = blend(entry(in, left, top + 1), entry(in, left + 1, top + 1), x - left);
  return blend(upper, lower, y - top);
}

__device__ inline void sample(Plane in, const Homography& transform, Range samples, Plane out) {
  const Coordinate across(transform.h[0]);
  const Coordinate down(transform.h[1]);
  const Coordinate depth(transform.h[2]);
  samples.for_each_entry(out.rows, [&](int u, int v) {
    const float w = depth(u, v);
    const float x = across(u, v) / w;
    const float y = down(u, v) / w;
    const bool inside = w > 0 && x >= 0 && x <= in.rows - 1 && y >= 0 && y <= in.cols - 1;
    entry(out, u, v) = inside ? bilinear(in, x, y) : NAN;
  });
}

__device__ inline void run(const Sample& step, const Team& team) {
  sample(step.in, step.transform, team.share_of(size_of(step.out)), step.out);
}

__device__ inline void run(const SampleAt& given, const Team& team) {
  const SampleAt step = given;
  team.share_of(size_of(step.out)).for_each_entry(step.out.rows, [&](int u, int v) {
    const auto across = step.places.locate(u, step.out.rows);
    const auto down = step.places.locate(v, step.out.cols);
    entry(step.out, u, v) =
        detail::level_at(step.in.data, step.in.rows, step.in.cols, step.places.at(0, across, down),
                         step.places.at(1, across, down));
  });
}

/// A sample of a patch that has a border, with its central differences. All are zero if it or a
/// neighbour is missing.
struct Slope {
  __device__ Slope(Plane bordered, int u, int v)
      : level(entry(bordered, u + 1, v + 1)),
        du((entry(bordered, u + 2, v + 1) - entry(bordered, u, v + 1)) / 2),
        dv((entry(bordered, u + 1, v + 2) - entry(bordered, u + 1, v)) / 2) {
    if (std::isnan(level + du + dv)) {
      weight = level = du = dv = 0;
    }
  }

  float weight = 1;
  float level;
  float du;
  float dv;
};

}  // namespace tilt::cuda::kernels
