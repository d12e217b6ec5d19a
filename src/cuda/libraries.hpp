#pragma once

// cuBLAS and cuSOLVER: their handles, their statuses, and their routines by element type.

#include <cublas_v2.h>
#include <cusolverDn.h>

#include "cuda/handles.hpp"

namespace tilt::cuda {

void check(cublasStatus_t status, const char* call);
void check(cusolverStatus_t status, const char* call);

/// For a factorisation that there is a way round: false if cuSOLVER gave it up. Other failures
/// throw. If the GPU itself is lost, the next launch or wait throws.
bool went_through(cusolverStatus_t status, const char* call);

/// Handles of the current device, bound to one stream. Each is made when it is first needed, since
/// small windows need neither. They keep the default math mode, which does not round float to TF32.
class Libraries {
 public:
  explicit Libraries(cudaStream_t stream) : stream_(stream) {}

  cudaStream_t stream() const { return stream_; }
  cublasHandle_t blas();
  cusolverDnHandle_t solver();
  /// The defaults, for cuSOLVER's 64-bit routines.
  cusolverDnParams_t parameters();

 private:
  cudaStream_t stream_;
  Owned<cublasHandle_t, cublasDestroy> blas_;
  Owned<cusolverDnHandle_t, cusolverDnDestroy> solver_;
  Owned<cusolverDnParams_t, cusolverDnDestroyParams> parameters_;
};

template <class T>
struct Routines;

template <>
struct Routines<float> {
  static constexpr cudaDataType type = CUDA_R_32F;
  static constexpr auto gemm = cublasSgemm;
  static constexpr auto trsm = cublasStrsm;
  static constexpr auto geam = cublasSgeam;
  static constexpr auto gesvd = cusolverDnSgesvd;
  static constexpr auto syevd = cusolverDnSsyevd;
  static constexpr auto potrf = cusolverDnSpotrf;
  static constexpr auto getrf = cusolverDnSgetrf;
  static constexpr auto geqrf = cusolverDnSgeqrf;
  static constexpr auto orgqr = cusolverDnSorgqr;
  static constexpr auto geqrf_size = cusolverDnSgeqrf_bufferSize;
  static constexpr auto orgqr_size = cusolverDnSorgqr_bufferSize;
  static constexpr auto gesvd_size = cusolverDnSgesvd_bufferSize;
  static constexpr auto syevd_size = cusolverDnSsyevd_bufferSize;
  static constexpr auto potrf_size = cusolverDnSpotrf_bufferSize;
  static constexpr auto getrf_size = cusolverDnSgetrf_bufferSize;
};

template <>
struct Routines<double> {
  static constexpr cudaDataType type = CUDA_R_64F;
  static constexpr auto gemm = cublasDgemm;
  static constexpr auto trsm = cublasDtrsm;
  static constexpr auto geam = cublasDgeam;
  static constexpr auto gesvd = cusolverDnDgesvd;
  static constexpr auto syevd = cusolverDnDsyevd;
  static constexpr auto potrf = cusolverDnDpotrf;
  static constexpr auto getrf = cusolverDnDgetrf;
  static constexpr auto geqrf = cusolverDnDgeqrf;
  static constexpr auto orgqr = cusolverDnDorgqr;
  static constexpr auto geqrf_size = cusolverDnDgeqrf_bufferSize;
  static constexpr auto orgqr_size = cusolverDnDorgqr_bufferSize;
  static constexpr auto gesvd_size = cusolverDnDgesvd_bufferSize;
  static constexpr auto syevd_size = cusolverDnDsyevd_bufferSize;
  static constexpr auto potrf_size = cusolverDnDpotrf_bufferSize;
  static constexpr auto getrf_size = cusolverDnDgetrf_bufferSize;
};

}  // namespace tilt::cuda
