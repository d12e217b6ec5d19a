#pragma once

// The products with a block-diagonal B and with its transpose.

#include "kernels/sums.cuh"

namespace tilt::cuda::kernels {

/// A warp for each coefficient, so that no sum spans blocks and short runs waste few threads.
template <class T>
__device__ void run(const ProjectLocally<T>& given, const Team& team) {
  const ProjectLocally<T> step = given;
  const Ref<T> columns = step.basis.columns;
  const T inverse_mu = static_cast<T>(1 / team.status().last_mu);
  for (int j = team.rank * warps_per_block + warp(); j < columns.cols;
       j += team.size * warps_per_block) {
    const unsigned first = static_cast<unsigned>(j / step.basis.coefficients.rows) * columns.rows;
    T sum = 0;
#pragma unroll 1
    for (int i = lane(); i < columns.rows; i += warp_size) {
      sum += entry(columns, i, j) * step.terms.at(first + i, inverse_mu);
    }
    sum = over_warp(sum);
    if (lane() == 0) {
      step.basis.coefficients.data[j] = sum;
    }
  }
}

template <class T>
__device__ void run(const AddLocally<T>& given, const Team& team) {
  const AddLocally<T> step = given;
  const int length = step.basis.columns.rows;
  team.share_of(size_of(step.out)).for_each_entry(length, [&](int i, int run) {
    const Ref<T> own = step.basis.of_run(run);
    T sum = 0;
#pragma unroll 1
    for (int k = 0; k < own.cols; ++k) {
      sum += entry(step.basis.coefficients, k, run) * entry(own, i, k);
    }
    const unsigned at = static_cast<unsigned>(run) * length + i;
    step.out.data[at] = step.start.data[at] + step.sign * sum;
  });
}

}  // namespace tilt::cuda::kernels
