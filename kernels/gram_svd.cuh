#pragma once

// The steps between the products of an SVD from the Gram matrix; see src/cuda/svd.hpp.

#include "kernels/team.cuh"

namespace tilt::cuda::kernels {

template <class T>
__device__ void run(const Convert<T>& given, const Team& team) {
  const Convert<T> job = given;
  detail::Tally unused{};
  const unsigned size = static_cast<unsigned>(job.from.rows) * job.from.cols;
  team.share_of(size).for_each_entry(job.from.rows, [&](int i, int j) { job(i, j, unused); });
}

template <class T>
__device__ void run(const TakeRoots<T>& given, const Team& team) {
  const TakeRoots<T> step = given;
  const int n = step.v.cols;
  team.share_of(size_of(step.v)).for_each_entry(n, [&](int i, int j) {
    const double component = entry(step.vectors, i, n - 1 - j);
    const double sigma = sqrt(fmax(0.0, step.values.data[n - 1 - j]));
    entry(step.v, i, j) = static_cast<T>(component);
    if (step.whitening.cols > 0) {
      entry(step.whitening, i, j) = sigma > 0 ? component / sigma : 0;
    }
    if (i == 0) {
      step.sigma.data[j] = static_cast<T>(sigma);
    }
  });
}

}  // namespace tilt::cuda::kernels
