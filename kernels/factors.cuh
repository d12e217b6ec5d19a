#pragma once

// What the shrinkage of singular values needs between its products, from an SVD or as LRᵀ.

#include "kernels/sums.cuh"

namespace tilt::cuda::kernels {

template <class T>
__device__ void run(const ShrinkColumns<T>& given, const Team& team) {
  const ShrinkColumns<T> step = given;
  const T threshold = static_cast<T>(1 / team.status().mu);
  double sums[2] = {};
  team.share_of(size_of(step.u)).for_each_entry(step.u.rows, [&](int i, int j) {
    const T kept = detail::shrink(step.sigma.data[j], threshold);
    entry(step.out, i, j) = kept * entry(step.u, i, j);
    if (i == 0) {
      sums[0] += std::abs(kept);
      sums[1] += kept != 0 ? 1 : 0;
    }
  });
  store_sums(team, sums);
}

template <class T>
__device__ void finish(const ShrinkColumns<T>& /*step*/, const Team& team) {
  InnerStatus& status = team.status();
  for_each_total(team, 0, 2, [&](int j, double total) {
    if (j == 0) {
      status.nuclear_norm = total;
      status.svd_residual2 = 0;
    } else {
      status.rank = static_cast<int>(total);
    }
  });
}

template <class T>
__device__ void run(const MeasureFactors<T>& step, const Team& team) {
  T sum[1] = {};
  const auto add_squares = [&](Ref<T> x) {
    team.share_of(size_of(x)).for_each([&](unsigned i) { sum[0] += x.data[i] * x.data[i]; });
  };
  add_squares(step.left);
  add_squares(step.right);
  store_sums(team, sum);
}

template <class T>
__device__ void finish(const MeasureFactors<T>& /*step*/, const Team& team) {
  for_each_total(team, 0, 1, [&](int, double total) { team.status().nuclear_norm = total / 2; });
}

template <class T>
__device__ void run(const CountRank<T>& step, const Team& team) {
  const double floor = detail::live_share / team.status().mu;
  int count[1] = {};
  team.share_of(size_of(step.values)).for_each([&](unsigned i) {
    count[0] += step.values.data[i] > floor ? 1 : 0;
  });
  store_sums(team, count);
}

template <class T>
__device__ void finish(const CountRank<T>& /*step*/, const Team& team) {
  for_each_total(team, 0, 1,
                 [&](int, double total) { team.status().rank = static_cast<int>(total); });
}

template <class T>
__device__ void run(const AddNoise<T>& given, const Team& team) {
  const AddNoise<T> step = given;
  const T scale = static_cast<T>(sqrt(step.energy / (team.status().mu * step.x.rows)));
  team.share_of(size_of(step.x)).for_each([&](unsigned i) {
    step.x.data[i] += scale * detail::noise(step.seed + i);
  });
}

}  // namespace tilt::cuda::kernels
