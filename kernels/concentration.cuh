#pragma once

// A scan of poses for low rank, with a block for each pose.

#include "kernels/product.cuh"
#include "kernels/sampling.cuh"
#include "kernels/sums.cuh"

namespace tilt::cuda::kernels {

__device__ inline void run(const Concentrations& step, const Team& team) {
  using Of = detail::Probe::Of;
  const auto& probe = reinterpret_cast<const Concentrations::Probe*>(&step + 1)[team.rank];
  float* scratch = reinterpret_cast<float*>(team.scratch) + team.rank * step.floats_per_probe();
  const Plane bordered{scratch, step.rows + 2, step.cols + 2};
  const Plane x{scratch + size_of(bordered), step.rows, step.cols};
  sample(step.in, probe.to_plane, {0, size_of(bordered)}, bordered);
  __syncthreads();

  const Range entries{0, size_of(x)};
  const Of of = probe.of;
  double norm2 = 0;
  entries.for_each_entry(x.rows, [&](int u, int v) {
    const Slope slope(bordered, u, v);
    const float value = of == Of::levels           ? slope.level
                        : of == Of::slopes_along_u ? slope.du
                                                   : slope.dv;
    entry(x, u, v) = value;
    norm2 += static_cast<double>(value) * value;
  });
  norm2 = over_block(norm2);
  // At unit norm, so that the product stays within float's range whatever the grey levels are.
  const float scale = norm2 > 0 ? static_cast<float>(1 / sqrt(norm2)) : 0;
  entries.for_each([&](unsigned i) { x.data[i] *= scale; });
  __syncthreads();

  float squares = 0;
  for (int top = 0; top < x.cols; top += tile_side) {
    for (int left = 0; left <= top; left += tile_side) {
      const float mirrored = left < top ? 2 : 1;
      multiply_tile<float>({x, false}, {x, false}, top, left, 0, x.rows,
                           [&](int, int, float sum) { squares += mirrored * sum * sum; });
    }
  }
  const double concentration = over_block(squares);
  if (thread() == 0) {
    reinterpret_cast<double*>(team.outbox + step.outbox_offset)[team.rank] = concentration;
  }
}

}  // namespace tilt::cuda::kernels
