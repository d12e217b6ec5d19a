#include "cuda/libraries.hpp"

#include <string>
#include <utility>

namespace tilt::cuda {
namespace {

/// cuSOLVER has no function for this.
std::string describe(cusolverStatus_t status) {
  switch (status) {
    case CUSOLVER_STATUS_NOT_INITIALIZED:
      return "the library could not be initialised";
    case CUSOLVER_STATUS_ALLOC_FAILED:
      return "out of memory";
    case CUSOLVER_STATUS_INVALID_VALUE:
      return "an invalid argument";
    case CUSOLVER_STATUS_ARCH_MISMATCH:
      return "the GPU's architecture is not supported";
    case CUSOLVER_STATUS_EXECUTION_FAILED:
      return "a kernel did not run";
    case CUSOLVER_STATUS_INTERNAL_ERROR:
      return "an internal error";
    default:
      return "status " + std::to_string(status);
  }
}

[[noreturn]] void fail(bool out_of_memory, const std::string& call, const std::string& cause) {
  throw Error(out_of_memory ? ErrorCode::out_of_memory : ErrorCode::device_failure,
              call + " failed: " + cause);
}

}  // namespace

void check(cublasStatus_t status, const char* call) {
  if (status != CUBLAS_STATUS_SUCCESS) {
    fail(status == CUBLAS_STATUS_ALLOC_FAILED, call, cublasGetStatusString(status));
  }
}

void check(cusolverStatus_t status, const char* call) {
  if (status != CUSOLVER_STATUS_SUCCESS) {
    fail(status == CUSOLVER_STATUS_ALLOC_FAILED, call, describe(status));
  }
}

bool went_through(cusolverStatus_t status, const char* call) {
  if (status == CUSOLVER_STATUS_EXECUTION_FAILED || status == CUSOLVER_STATUS_INTERNAL_ERROR) {
    return false;
  }
  check(status, call);
  return true;
}

cublasHandle_t Libraries::blas() {
  if (!blas_) {
    cublasHandle_t handle = nullptr;
    check(cublasCreate(&handle), "cublasCreate");
    decltype(blas_) made(handle);
    check(cublasSetStream(handle, stream_), "cublasSetStream");
    blas_ = std::move(made);
  }
  return blas_.get();
}

cusolverDnHandle_t Libraries::solver() {
  if (!solver_) {
    cusolverDnHandle_t handle = nullptr;
    check(cusolverDnCreate(&handle), "cusolverDnCreate");
    decltype(solver_) made(handle);
    check(cusolverDnSetStream(handle, stream_), "cusolverDnSetStream");
    solver_ = std::move(made);
  }
  return solver_.get();
}

cusolverDnParams_t Libraries::parameters() {
  if (!parameters_) {
    cusolverDnParams_t made = nullptr;
    check(cusolverDnCreateParams(&made), "cusolverDnCreateParams");
    parameters_.reset(made);
  }
  return parameters_.get();
}

}  // namespace tilt::cuda
