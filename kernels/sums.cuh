#pragma once

// Sums as trees: over a warp's lanes by shuffles, then over a block's warps, then over the team's
// blocks, the last two in double. Their order depends on the size of the work alone.

#include "kernels/team.cuh"

namespace tilt::cuda::kernels {

struct Plus {
  template <class T>
  __device__ T operator()(T a, T b) const {
    return a + b;
  }
};

/// For values that are not negative.
struct Larger {
  template <class T>
  __device__ T operator()(T a, T b) const {
    return a > b ? a : b;
  }
};

/// Every lane of the warp must call it, and each gets the result.
template <class Fold = Plus, class T>
__device__ T over_warp(T value) {
#pragma unroll
  for (int distance = warp_size / 2; distance > 0; distance /= 2) {
    value = Fold{}(value, __shfl_xor_sync(~0U, value, distance));
  }
  return value;
}

inline constexpr int most_sums_at_once = 8;

using WarpSums = double[most_sums_at_once][warps_per_block];

__device__ inline WarpSums& warp_sums() {
  __shared__ WarpSums sums;
  return sums;
}

/// Every thread of the block must call it, and each gets the result.
template <class Fold = Plus>
__device__ double over_block(double value) {
  value = over_warp<Fold>(value);
  if (lane() == 0) {
    warp_sums()[0][warp()] = value;
  }
  __syncthreads();
  value = over_warp<Fold>(lane() < warps_per_block ? warp_sums()[0][lane()] : 0);
  __syncthreads();
  return value;
}

/// Where this team's blocks leave their parts of one sum.
__device__ inline double* parts_of(const Team& team, int slot) {
  return reinterpret_cast<double*>(team.scratch) + slot * team.size;
}

/// For `run`: leaves the block's parts of the first `count` values, from `first_slot` on.
template <class Fold = Plus, class T, int N>
__device__ void store_sums(const Team& team, const T (&values)[N], int count = N,
                           int first_slot = 0) {
  static_assert(N <= most_sums_at_once);
  static_assert(N <= warps_per_block);
#pragma unroll
  for (int j = 0; j < N; ++j) {
    if (j < count) {
      const T sum = over_warp<Fold>(values[j]);
      if (lane() == 0) {
        warp_sums()[j][warp()] = sum;
      }
    }
  }
  __syncthreads();
  if (warp() < count) {
    const double sum = over_warp<Fold>(lane() < warps_per_block ? warp_sums()[warp()][lane()] : 0);
    if (lane() == 0) {
      parts_of(team, first_slot + warp())[team.rank] = sum;
    }
  }
  __syncthreads();
}

/// For `finish`: calls record(j, total) on one thread for each of `count` slots.
template <class Fold = Plus, class Record>
__device__ void for_each_total(const Team& team, int first_slot, int count, const Record& record) {
  for (int j = warp(); j < count; j += warps_per_block) {
    double total = 0;
    for (int block = lane(); block < team.size; block += warp_size) {
      total = Fold{}(total, parts_of(team, first_slot + j)[block]);
    }
    total = over_warp<Fold>(total);
    if (lane() == 0) {
      record(j, total);
    }
  }
}

/// Slots 0 and 1.
__device__ inline void record_totals(const Team& team, double& first, double& second) {
  for_each_total(team, 0, 2, [&](int j, double total) { (j == 0 ? first : second) = total; });
}

}  // namespace tilt::cuda::kernels
