// The entry-by-entry parts of an SVD from the Gram matrix, and of Freivalds' test of its factors.
// src/cuda/svd.hpp describes both.

#include "kernels/indexing.cuh"
#include "kernels/kernels.hpp"
#include "kernels/launch.cuh"

namespace tilt::cuda::kernels {

using detail::Ref;

template <class T>
void take_diagonal(cudaStream_t stream, Ref<T> r, Ref<T> sigma, Ref<T> v) {
  launch_for_each(stream, v.rows, v.cols, [=] __device__(int i, int j) {
    if (entry(r, j, j) < 0) {
      entry(v, i, j) = -entry(v, i, j);
    }
    if (j == 0) {
      T least = std::abs(entry(r, 0, 0));
#pragma unroll 1
      for (int k = 1; k <= i; ++k) {
        least = fmin(least, std::abs(entry(r, k, k)));
      }
      sigma.data[i] = least;
    }
  });
}

template <class T>
void draw_probes(cudaStream_t stream, const T* scales, Ref<T> out) {
  launch_for_each(stream, out.rows, out.cols, [=] __device__(int i, int j) {
    entry(out, i, j) = detail::noise(i + j * out.rows) * (scales != nullptr ? scales[i] : T(1));
  });
}

template <class T>
void require_small(const Queue& queue, Ref<T> errors, T tolerance, const T* unit) {
  launch_for_each(queue.stream, errors.rows, errors.cols, [=] __device__(int i, int j) {
    if (!(std::abs(entry(errors, i, j)) <= tolerance * (unit != nullptr ? *unit : T(1)))) {
      atomicOr(queue.failed, 1);
    }
  });
}

template void take_diagonal(cudaStream_t, Ref<float>, Ref<float>, Ref<float>);
template void take_diagonal(cudaStream_t, Ref<double>, Ref<double>, Ref<double>);
template void draw_probes(cudaStream_t, const float*, Ref<float>);
template void draw_probes(cudaStream_t, const double*, Ref<double>);
template void require_small(const Queue&, Ref<float>, float, const float*);
template void require_small(const Queue&, Ref<double>, double, const double*);

}  // namespace tilt::cuda::kernels
