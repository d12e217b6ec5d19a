#pragma once

// The kernels that stand apart from the fused one. Each function queues its work and returns.

#include <cuda_runtime_api.h>

#include "backend/formulas.hpp"
#include "backend/memory.hpp"
#include "tilt/render.hpp"

namespace tilt::cuda::kernels {

/// Where a factorisation runs, and the flag, in device memory, that hears of its failure.
struct Queue {
  cudaStream_t stream = nullptr;
  int* failed = nullptr;
};

// screening.cu: around cuSOLVER's calls.

enum class Part { whole, lower_triangle, upper_triangle };
/// out = that part of `in`, and zero elsewhere. An entry that is not finite becomes zero too, and
/// sets `failed`. `out` may be `in`, or have fewer rows.
template <class T>
void screen(const Queue& queue, detail::Ref<T> in, Part part, detail::Ref<T> out);
/// Sets `failed` unless cuSOLVER's `devInfo` is zero. Null counts as a failure.
void note_failure(const Queue& queue, const int* info);
/// gram += I/μ, and `identity` = I.
template <class T>
void start_ridge(cudaStream_t stream, detail::Ref<T> gram, const double* mu,
                 detail::Ref<T> identity);

// svd_parts.cu: between the library calls of an SVD, and of its test.

/// σ = the sizes of R's diagonal, lowered where rounding has spoilt their descent. Its signs go to
/// the columns of V.
template <class T>
void take_diagonal(cudaStream_t stream, detail::Ref<T> r, detail::Ref<T> sigma, detail::Ref<T> v);
/// The same noise of variance 1 at every call, with row i times `scales[i]` unless that is null.
template <class T>
void draw_probes(cudaStream_t stream, const T* scales, detail::Ref<T> out);
/// Sets `failed` unless every entry is within `tolerance`, times `*unit` unless that is null.
template <class T>
void require_small(const Queue& queue, detail::Ref<T> errors, T tolerance, const T* unit);

// resample.cu

/// `tilt::warp`, from device memory to device memory. `shifts` are those of its curve, there too.
void resample(cudaStream_t stream, const ImageView& image, const Frame& frame, const Point* shifts,
              void* out, std::size_t pitch);

// finiteness.cu

/// Waits for the stream. `scratch` is device memory for Thrust.
bool all_finite(cudaStream_t stream, const ImageView& image, detail::Ref<char> scratch);

}  // namespace tilt::cuda::kernels
