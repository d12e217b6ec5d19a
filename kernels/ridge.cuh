#pragma once

// x ← x·(G + I/μ)⁻¹ = x·C⁻ᵀ·C⁻¹, where CCᵀ = G + I/μ. Each block finds C⁻¹ for itself, which takes
// no longer than waiting for it would. One product with the whole inverse would lose twice as many
// digits.

#include "kernels/product.cuh"

namespace tilt::cuda::kernels {

/// Gaussian elimination, whose steps are also made on the identity. The lower triangle holds what
/// is left of the system, and the upper one the transpose of what the identity has become.
/// Returns false, on some thread, unless the system is positive definite.
template <class T>
__device__ bool invert_cholesky_factor(Ref<T> gram, T ridge, Ref<T> inverse) {
  constexpr int max_order = DivideByRidge<T>::max_order;
  auto& a = shared<T[max_order][max_order + 1]>();
  const int n = gram.cols;
  const Range entries{0, size_of(gram)};
  entries.for_each_entry(
      n, [&](int i, int j) { a[i][j] = i < j ? 0 : entry(gram, i, j) + (i == j ? ridge : 0); });
  __syncthreads();
  for (int p = 0; p + 1 < n; ++p) {
#pragma unroll 1
    for (int i = p + 1 + warp(); i < n; i += warps_per_block) {
      const T factor = a[i][p] / a[p][p];
#pragma unroll 1
      for (int j = lane(); j <= i; j += warp_size) {
        T& changed = j > p ? a[i][j] : a[j][i];
        changed -= factor * (j == p ? 1 : a[j][p]);
      }
    }
    __syncthreads();
  }
  entries.for_each_entry(n, [&](int i, int j) {
    entry(inverse, i, j) = i < j ? 0 : (i == j ? 1 : a[j][i]) / std::sqrt(a[i][i]);
  });
  return thread() >= n || a[thread()][thread()] > 0;
}

template <class T>
__device__ void run(const DivideByRidge<T>& given, const Team& team) {
  const DivideByRidge<T> step = given;
  const int n = step.gram.cols;
  T* scratch = reinterpret_cast<T*>(team.scratch) + team.rank * step.entries_per_block();
  const Ref<T> inverse{scratch, n, n};
  const bool sound =
      invert_cholesky_factor(step.gram, static_cast<T>(1 / team.status().mu), inverse);
  if (__syncthreads_or(!sound) != 0 && team.rank == 0 && thread() == 0) {
    team.status().failed = 1;
  }
  for (int top = team.rank * tile_side; top < step.x.rows; top += team.size * tile_side) {
    const Ref<T> band{scratch + n * n, min(tile_side, step.x.rows - top), n};
    for (int left = 0; left < n; left += tile_side) {
      multiply_tile<T>({step.x, true}, {inverse, true}, top, left, 0, n,
                       [&](int i, int j, T sum) { entry(band, i - top, j) = sum; });
    }
    __syncthreads();
    for (int left = 0; left < n; left += tile_side) {
      multiply_tile<T>({band, true}, {inverse, false}, 0, left, 0, n,
                       [&](int i, int j, T sum) { entry(step.x, top + i, j) = sum; });
    }
  }
}

}  // namespace tilt::cuda::kernels
