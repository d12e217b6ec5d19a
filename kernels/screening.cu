// Brings a factorisation's failure into the status, so that the host need not wait for `devInfo`.
// Input is screened because cuSOLVER's answer to NaN and overflow varies: an error, a `devInfo`, or
// nonsense.

#include "kernels/indexing.cuh"
#include "kernels/kernels.hpp"
#include "kernels/launch.cuh"

namespace tilt::cuda::kernels {

using detail::Ref;

template <class T>
void screen(const Queue& queue, Ref<T> in, Part part, Ref<T> out) {
  launch_for_each(queue.stream, out.rows, out.cols, [=] __device__(int i, int j) {
    const bool wanted = part == Part::whole || (part == Part::lower_triangle ? i >= j : i <= j);
    const T value = wanted ? entry(in, i, j) : T(0);
    const bool sound = std::abs(value) < T(1e15);  // The data are normalised. False for NaN.
    entry(out, i, j) = sound ? value : T(0);
    if (!sound) {
      atomicOr(queue.failed, 1);
    }
  });
}

void note_failure(const Queue& queue, const int* info) {
  launch_for_each(queue.stream, 1, 1, [=] __device__(int, int) {
    if (info == nullptr || *info != 0) {
      *queue.failed = 1;
    }
  });
}

template <class T>
void start_ridge(cudaStream_t stream, Ref<T> gram, const double* mu, Ref<T> identity) {
  launch_for_each(stream, gram.rows, gram.cols, [=] __device__(int i, int j) {
    entry(identity, i, j) = i == j ? 1 : 0;
    if (i == j) {
      entry(gram, j, j) += static_cast<T>(1 / *mu);
    }
  });
}

template void screen(const Queue&, Ref<float>, Part, Ref<float>);
template void screen(const Queue&, Ref<double>, Part, Ref<double>);
template void start_ridge(cudaStream_t, Ref<float>, const double*, Ref<float>);
template void start_ridge(cudaStream_t, Ref<double>, const double*, Ref<double>);

}  // namespace tilt::cuda::kernels
