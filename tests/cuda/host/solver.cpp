// Stand-ins for cuSOLVER, on LAPACK. They spoil whatever the real routines may spoil, and choose
// other signs for their vectors than LAPACK does, as the real ones may.

#include <cusolverDn.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "cuda/host/stand_in.hpp"
#include "support/lapack.hpp"

using namespace tilt::emulated;
namespace lapack = tilt::lapack;

struct cusolverDnContext : Handle {};
struct cusolverDnParams {};

namespace {

using Solver = cusolverDnHandle_t;
using Fill = cublasFillMode_t;

/// Any size will do, since the workspace is only checked and spoiled.
int work_size(int m, int n) { return m * n + 7; }

constexpr std::size_t host_work_bytes = 7;

cusolverStatus_t status(bool succeeded) {
  return succeeded ? CUSOLVER_STATUS_SUCCESS : CUSOLVER_STATUS_INTERNAL_ERROR;
}

cusolverStatus_t query(int m, int n, int* size) {
  const Call call("bufferSize");
  *size = call.fails() ? -1 : work_size(m, n);
  return status(!call.fails());
}

/// As users report of the real one, the size of an m × m U overflows.
cusolverStatus_t query_svd(int m, int n, int* size) {
  return m > 46340 ? CUSOLVER_STATUS_INVALID_VALUE : query(m, n, size);
}

template <class T>
void spoil(T* data, int size) {
  std::fill_n(data, size, std::numeric_limits<T>::quiet_NaN());
}

template <class T>
void require_finite(const char* routine, const T* a, int size) {
  if (!std::all_of(a, a + size, [](T value) { return std::isfinite(value); })) {
    abort_test(std::string(routine) + ": the input is not finite, so the outcome is undefined");
  }
}

/// Negates every other vector of `count`.
template <class T>
void flip_signs(T* vectors, int count, int vector_step, int size, int element_step) {
  for (int j = 1; j < count; j += 2) {
    for (int i = 0; i < size; ++i) {
      vectors[j * vector_step + i * element_step] *= -1;
    }
  }
}

/// An SVD that spoils `a`. Returns `devInfo`.
template <class T>
int decompose(bool vectors, int m, int n, T* a, T* sigma, T* u, int ldu, T* vt, int ldvt) {
  require_finite("an SVD", a, m * n);
  const int scratch_size = 4 * n * n + 80 * (m + n);
  std::vector<T> scratch(scratch_size);
  std::vector<int> integers(8 * n);
  int outcome = 0;
  lapack::gesdd<T>(vectors ? "S" : "N", &m, &n, a, &m, sigma, u, &ldu, vt, &ldvt, scratch.data(),
                   &scratch_size, integers.data(), &outcome, 1);
  if (vectors) {
    flip_signs(u, n, ldu, m, 1);
    flip_signs(vt, n, 1, n, ldvt);
  }
  spoil(a, m * n);
  return outcome;
}

/// Queues `factorise`, which returns `devInfo`, for the m × n matrix `a`.
template <class T, class Factorise>
cusolverStatus_t submit(const Call& call, const char* routine, Solver handle, int m, int n, T* a,
                        int lda, T* work, int size, int* info, const Factorise& factorise) {
  call.require(lda == m, "padded matrices are not emulated");
  call.require(size >= work_size(m, n), "the workspace is smaller than bufferSize gave");
  call.require_on_device(a, m, n);
  call.require_on_device(work, size);
  call.require_on_device(info, 1);
  if (!call.fails()) {
    machine().counts.factorisations.push_back({routine, m, n});
    handle->enqueue(call, [=, fails = settings().failing_routine == routine,
                           errs = settings().erring_routine == routine] {
      *info = factorise() + (fails ? 1 : 0);
      spoil(work, size);
      if (errs) {
        a[0] += T(0.01);
      }
    });
  }
  return status(!call.fails());
}

template <class T>
cusolverStatus_t gesvd(Solver handle, signed char job_u, signed char job_vt, int m, int n, T* a,
                       int lda, T* sigma, T* u, int ldu, T* vt, int ldvt, T* work, int size,
                       T* unconverged, int* info) {
  const Call call("gesvd");
  const bool vectors = job_vt != 'N';
  call.require(m >= n, "needs m >= n");
  call.require(job_u == 'S' ? job_vt == 'S' : job_u == 'N' && (job_vt == 'A' || !vectors),
               "only jobs SS, NA and NN are emulated");
  call.require(ldu >= m && ldvt >= n, "a leading dimension is too small");
  call.require_on_device(sigma, n);
  call.require_on_device(unconverged, std::max(1, n - 1));
  if (job_u == 'S') {
    call.require_on_device(u, m, n, ldu);
  }
  if (vectors) {
    call.require_on_device(vt, n, n, ldvt);
  }
  return submit(call, "gesvd", handle, m, n, a, lda, work, size, info, [=] {
    std::vector<T> unwanted(job_u != job_vt ? std::size_t{1} * ldu * n : 0);
    return decompose(vectors, m, n, a, sigma, unwanted.empty() ? u : unwanted.data(), ldu, vt,
                     ldvt);
  });
}

/// Like the real one, it returns V itself, and moves a matrix that is nearly singular.
template <class T>
cusolverStatus_t gesvdp(Solver handle, int m, int n, void* a, void* sigma, void* u, void* v,
                        void* work, std::size_t bytes, int* info, double* perturbation) {
  const Call call("gesvdp");
  T* const values = static_cast<T*>(sigma);
  T* const right = static_cast<T*>(v);
  call.require(m >= n, "only tall matrices are emulated");
  call.require(call.device_of(perturbation, sizeof(double)) < 0, "h_err_sigma is the host's");
  call.require_on_device(values, n);
  call.require_on_device(static_cast<T*>(u), m, n);
  call.require_on_device(right, n, n);
  const auto factorise = [=] {
    const int outcome =
        decompose(true, m, n, static_cast<T*>(a), values, static_cast<T*>(u), m, right, n);
    const T least = std::sqrt(std::numeric_limits<T>::epsilon()) * values[0];
    *perturbation = values[n - 1] < least ? settings().perturbation.value_or(least) : 0;
    for (int j = 0; j < n; ++j) {
      values[j] += *perturbation;
      for (int i = 0; i < j; ++i) {
        std::swap(right[i + j * n], right[j + i * n]);
      }
    }
    return outcome;
  };
  return submit(call, "gesvdp", handle, m, n, static_cast<T*>(a), m, static_cast<T*>(work),
                static_cast<int>(bytes / sizeof(T)), info, factorise);
}

template <class T>
cusolverStatus_t syevd(Solver handle, cusolverEigMode_t mode, Fill fill, int n, T* a, int lda,
                       T* values, T* work, int size, int* info) {
  const Call call("syevd");
  call.require_on_device(values, n);
  return submit(call, "syevd", handle, n, n, a, lda, work, size, info, [=] {
    require_finite("syevd", a, n * n);
    const int scratch_size = 2 * n * n + 64 * n + 1;
    const int integer_size = 5 * n + 3;
    std::vector<T> scratch(scratch_size);
    std::vector<int> integers(integer_size);
    int outcome = 0;
    lapack::syevd<T>(mode == CUSOLVER_EIG_MODE_VECTOR ? "V" : "N",
                     fill == CUBLAS_FILL_MODE_LOWER ? "L" : "U", &n, a, &lda, values,
                     scratch.data(), &scratch_size, integers.data(), &integer_size, &outcome, 1, 1);
    flip_signs(a, n, lda, n, 1);
    return outcome;
  });
}

template <class T>
cusolverStatus_t potrf(Solver handle, Fill fill, int n, T* a, int lda, T* work, int size,
                       int* info) {
  const Call call("potrf");
  return submit(call, "potrf", handle, n, n, a, lda, work, size, info, [=] {
    int outcome = 0;
    lapack::potrf<T>(fill == CUBLAS_FILL_MODE_LOWER ? "L" : "U", &n, a, &lda, &outcome, 1);
    return outcome;
  });
}

/// `orgqr` if `expands`, and else `geqrf`.
template <class T>
cusolverStatus_t qr(bool expands, Solver handle, int m, int n, T* a, int lda, const T* tau, T* work,
                    int size, int* info) {
  const char* routine = expands ? "orgqr" : "geqrf";
  const Call call(routine);
  call.require(m >= n, "only tall matrices are emulated");
  call.require_on_device(tau, n);
  return submit(call, routine, handle, m, n, a, lda, work, size, info, [=] {
    int outcome = 0;
    expands ? lapack::orgqr<T>(&m, &n, &n, a, &lda, tau, work, &size, &outcome)
            : lapack::geqrf<T>(&m, &n, a, &lda, const_cast<T*>(tau), work, &size, &outcome);
    return outcome;
  });
}

/// LAPACK has no LU without pivoting.
template <class T>
cusolverStatus_t getrf(Solver handle, int m, int n, T* a, int lda, T* work, const int* pivots,
                       int* info) {
  const Call call("getrf");
  call.require(m == n && pivots == nullptr, "only square LU without pivoting is emulated");
  return submit(call, "getrf", handle, n, n, a, lda, work, work_size(n, n), info, [=] {
    for (int k = 0; k < n; ++k) {
      T* lower = a + k * lda;
      if (lower[k] == 0) {
        return k + 1;
      }
      for (int i = k + 1; i < n; ++i) {
        lower[i] /= lower[k];
      }
      for (T* column = lower + lda; column < a + n * lda; column += lda) {
        const T upper = column[k];
        for (int i = k + 1; i < n; ++i) {
          column[i] -= lower[i] * upper;
        }
      }
    }
    return 0;
  });
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

cusolverStatus_t cusolverDnCreate(Solver* handle) {
  return status(create_handle("cusolverDnCreate", handle));
}

cusolverStatus_t cusolverDnDestroy(Solver handle) {
  return status(destroy_handle("cusolverDnDestroy", handle));
}

cusolverStatus_t cusolverDnSetStream(Solver handle, cudaStream_t stream) {
  return status(bind_handle("cusolverDnSetStream", *handle, stream));
}

cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* parameters) {
  return status(create_handle("cusolverDnCreateParams", parameters));
}

cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t parameters) {
  return status(destroy_handle("cusolverDnDestroyParams", parameters));
}

cusolverStatus_t cusolverDnXgesvdp_bufferSize(Solver, cusolverDnParams_t, cusolverEigMode_t, int,
                                              int64_t m, int64_t n, cudaDataType, const void*,
                                              int64_t, cudaDataType, const void*, cudaDataType,
                                              const void*, int64_t, cudaDataType, const void*,
                                              int64_t, cudaDataType, size_t* on_device,
                                              size_t* on_host) {
  int size = 0;
  const cusolverStatus_t outcome = query(m, n, &size);
  *on_device = size * sizeof(double);
  *on_host = host_work_bytes;
  return outcome;
}

cusolverStatus_t cusolverDnXgesvdp(Solver handle, cusolverDnParams_t parameters,
                                   cusolverEigMode_t mode, int economy, int64_t m, int64_t n,
                                   cudaDataType type, void* a, int64_t lda, cudaDataType type_sigma,
                                   void* sigma, cudaDataType type_u, void* u, int64_t ldu,
                                   cudaDataType type_v, void* v, int64_t ldv,
                                   cudaDataType computed_in, void* work, size_t bytes,
                                   void* host_work, size_t host_bytes, int* info,
                                   double* perturbation) {
  if (parameters == nullptr || mode != CUSOLVER_EIG_MODE_VECTOR || economy != 1 || lda != m ||
      ldu != m || ldv != n || type_sigma != type || type_u != type || type_v != type ||
      computed_in != type || host_work == nullptr || host_bytes < host_work_bytes) {
    return CUSOLVER_STATUS_INVALID_VALUE;
  }
  return (type == CUDA_R_32F ? gesvdp<float> : gesvdp<double>)(handle, m, n, a, sigma, u, v, work,
                                                               bytes, info, perturbation);
}

cusolverStatus_t cusolverDnSgesvd_bufferSize(Solver, int m, int n, int* size) {
  return query_svd(m, n, size);
}

cusolverStatus_t cusolverDnDgesvd_bufferSize(Solver, int m, int n, int* size) {
  return query_svd(m, n, size);
}

cusolverStatus_t cusolverDnSsyevd_bufferSize(Solver, cusolverEigMode_t, Fill, int n, const float*,
                                             int, const float*, int* size) {
  return query(n, n, size);
}

cusolverStatus_t cusolverDnDsyevd_bufferSize(Solver, cusolverEigMode_t, Fill, int n, const double*,
                                             int, const double*, int* size) {
  return query(n, n, size);
}

cusolverStatus_t cusolverDnSpotrf_bufferSize(Solver, Fill, int n, float*, int, int* size) {
  return query(n, n, size);
}

cusolverStatus_t cusolverDnDpotrf_bufferSize(Solver, Fill, int n, double*, int, int* size) {
  return query(n, n, size);
}

cusolverStatus_t cusolverDnSgetrf_bufferSize(Solver, int m, int n, float*, int, int* size) {
  return query(m, n, size);
}

cusolverStatus_t cusolverDnDgetrf_bufferSize(Solver, int m, int n, double*, int, int* size) {
  return query(m, n, size);
}

cusolverStatus_t cusolverDnSgesvd(Solver handle, signed char job_u, signed char job_vt, int m,
                                  int n, float* a, int lda, float* sigma, float* u, int ldu,
                                  float* vt, int ldvt, float* work, int size, float* unconverged,
                                  int* info) {
  return gesvd(handle, job_u, job_vt, m, n, a, lda, sigma, u, ldu, vt, ldvt, work, size,
               unconverged, info);
}

cusolverStatus_t cusolverDnDgesvd(Solver handle, signed char job_u, signed char job_vt, int m,
                                  int n, double* a, int lda, double* sigma, double* u, int ldu,
                                  double* vt, int ldvt, double* work, int size, double* unconverged,
                                  int* info) {
  return gesvd(handle, job_u, job_vt, m, n, a, lda, sigma, u, ldu, vt, ldvt, work, size,
               unconverged, info);
}

cusolverStatus_t cusolverDnSsyevd(Solver handle, cusolverEigMode_t mode, Fill fill, int n, float* a,
                                  int lda, float* values, float* work, int size, int* info) {
  return syevd(handle, mode, fill, n, a, lda, values, work, size, info);
}

cusolverStatus_t cusolverDnDsyevd(Solver handle, cusolverEigMode_t mode, Fill fill, int n,
                                  double* a, int lda, double* values, double* work, int size,
                                  int* info) {
  return syevd(handle, mode, fill, n, a, lda, values, work, size, info);
}

cusolverStatus_t cusolverDnSpotrf(Solver handle, Fill fill, int n, float* a, int lda, float* work,
                                  int size, int* info) {
  return potrf(handle, fill, n, a, lda, work, size, info);
}

cusolverStatus_t cusolverDnDpotrf(Solver handle, Fill fill, int n, double* a, int lda, double* work,
                                  int size, int* info) {
  return potrf(handle, fill, n, a, lda, work, size, info);
}

cusolverStatus_t cusolverDnSgetrf(Solver handle, int m, int n, float* a, int lda, float* work,
                                  int* pivots, int* info) {
  return getrf(handle, m, n, a, lda, work, pivots, info);
}

cusolverStatus_t cusolverDnDgetrf(Solver handle, int m, int n, double* a, int lda, double* work,
                                  int* pivots, int* info) {
  return getrf(handle, m, n, a, lda, work, pivots, info);
}

cusolverStatus_t cusolverDnSgeqrf_bufferSize(Solver, int m, int n, float*, int, int* size) {
  return query(m, n, size);
}

cusolverStatus_t cusolverDnSorgqr_bufferSize(Solver, int m, int n, int, const float*, int,
                                             const float*, int* size) {
  return query(m, n, size);
}

cusolverStatus_t cusolverDnSgeqrf(Solver handle, int m, int n, float* a, int lda, float* tau,
                                  float* work, int size, int* info) {
  return qr(false, handle, m, n, a, lda, tau, work, size, info);
}

cusolverStatus_t cusolverDnSorgqr(Solver handle, int m, int n, int k, float* a, int lda,
                                  const float* tau, float* work, int size, int* info) {
  return k == n ? qr(true, handle, m, n, a, lda, tau, work, size, info)
                : CUSOLVER_STATUS_INVALID_VALUE;
}

cusolverStatus_t cusolverDnDgeqrf_bufferSize(Solver, int m, int n, double*, int, int* size) {
  return query(m, n, size);
}

cusolverStatus_t cusolverDnDorgqr_bufferSize(Solver, int m, int n, int, const double*, int,
                                             const double*, int* size) {
  return query(m, n, size);
}

cusolverStatus_t cusolverDnDgeqrf(Solver handle, int m, int n, double* a, int lda, double* tau,
                                  double* work, int size, int* info) {
  return qr(false, handle, m, n, a, lda, tau, work, size, info);
}

cusolverStatus_t cusolverDnDorgqr(Solver handle, int m, int n, int k, double* a, int lda,
                                  const double* tau, double* work, int size, int* info) {
  return k == n ? qr(true, handle, m, n, a, lda, tau, work, size, info)
                : CUSOLVER_STATUS_INVALID_VALUE;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
