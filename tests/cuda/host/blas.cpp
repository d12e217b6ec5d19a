// Stand-ins for cuBLAS, on BLAS.

#include <cublas_v2.h>

#include "cuda/host/stand_in.hpp"
#include "support/lapack.hpp"

using namespace tilt::emulated;
namespace lapack = tilt::lapack;

struct cublasContext : Handle {};

namespace {

using Op = cublasOperation_t;
using Fill = cublasFillMode_t;

const char* letter(Op op) { return op == CUBLAS_OP_N ? "N" : "T"; }
const char* letter(Fill fill) { return fill == CUBLAS_FILL_MODE_LOWER ? "L" : "U"; }

/// op(a) is rows × cols.
template <class T>
void require_operand(const Call& call, Op op, const T* a, int rows, int cols, int leading) {
  const bool plain = op == CUBLAS_OP_N;
  call.require(leading > 0, "a leading dimension is not positive");
  call.require_on_device(a, plain ? rows : cols, plain ? cols : rows, leading);
}

cublasStatus_t submit(const Call& call, cublasHandle_t handle, std::int64_t flops,
                      std::function<void()> work) {
  if (call.fails()) {
    return CUBLAS_STATUS_EXECUTION_FAILED;
  }
  ++machine().counts.blas_calls;
  machine().counts.blas_flops += flops;
  handle->enqueue(call, std::move(work));
  return CUBLAS_STATUS_SUCCESS;
}

template <class T>
cublasStatus_t gemm(cublasHandle_t handle, Op op_a, Op op_b, int m, int n, int k, T alpha,
                    const T* a, int lda, const T* b, int ldb, T beta, T* c, int ldc) {
  const Call call("gemm");
  require_operand(call, op_a, a, m, k, lda);
  require_operand(call, op_b, b, k, n, ldb);
  require_operand(call, CUBLAS_OP_N, c, m, n, ldc);
  call.require(c != a && c != b, "the output overlaps an input");
  alpha *= settings().product_error;
  return submit(call, handle, std::int64_t{2} * m * n * k, [=] {
    lapack::gemm<T>(letter(op_a), letter(op_b), &m, &n, &k, &alpha, a, &lda, b, &ldb, &beta, c,
                    &ldc, 1, 1);
  });
}

template <class T>
cublasStatus_t trsm(cublasHandle_t handle, cublasSideMode_t side, Fill fill, Op op,
                    cublasDiagType_t diagonal, int m, int n, T alpha, const T* a, int lda, T* b,
                    int ldb) {
  const Call call("trsm");
  const bool left = side == CUBLAS_SIDE_LEFT;
  const int order = left ? m : n;
  require_operand(call, op, a, order, order, lda);
  require_operand(call, CUBLAS_OP_N, b, m, n, ldb);
  return submit(call, handle, std::int64_t{m} * n * order, [=] {
    lapack::trsm<T>(left ? "L" : "R", letter(fill), letter(op),
                    diagonal == CUBLAS_DIAG_UNIT ? "U" : "N", &m, &n, &alpha, a, &lda, b, &ldb, 1,
                    1, 1, 1);
  });
}

template <class T>
cublasStatus_t geam(cublasHandle_t handle, Op op_a, Op op_b, int m, int n, T alpha, const T* a,
                    int lda, T beta, const T* b, int ldb, T* c, int ldc) {
  const Call call("geam");
  require_operand(call, op_a, a, m, n, lda);
  require_operand(call, op_b, b, m, n, ldb);
  require_operand(call, CUBLAS_OP_N, c, m, n, ldc);
  call.require((c != a || (op_a == CUBLAS_OP_N && lda == ldc)) &&
                   (c != b || (op_b == CUBLAS_OP_N && ldb == ldc)),
               "an operand in place must be plain, with the output's leading dimension");
  return submit(call, handle, 0, [=] {
    const auto term = [](T scale, Op op, const T* x, std::size_t leading, int i, int j) {
      return scale == 0 ? 0 : scale * x[op == CUBLAS_OP_N ? i + j * leading : j + i * leading];
    };
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < m; ++i) {
        c[i + j * ldc] = term(alpha, op_a, a, lda, i, j) + term(beta, op_b, b, ldb, i, j);
      }
    }
  });
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

const char* cublasGetStatusString(cublasStatus_t /*status*/) { return "emulated error"; }

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  return create_handle("cublasCreate", handle) ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_ALLOC_FAILED;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  return destroy_handle("cublasDestroy", handle) ? CUBLAS_STATUS_SUCCESS
                                                 : CUBLAS_STATUS_NOT_INITIALIZED;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  return bind_handle("cublasSetStream", *handle, stream) ? CUBLAS_STATUS_SUCCESS
                                                         : CUBLAS_STATUS_NOT_INITIALIZED;
}

cublasStatus_t cublasSgemm(cublasHandle_t handle, Op op_a, Op op_b, int m, int n, int k,
                           const float* alpha, const float* a, int lda, const float* b, int ldb,
                           const float* beta, float* c, int ldc) {
  return gemm(handle, op_a, op_b, m, n, k, *alpha, a, lda, b, ldb, *beta, c, ldc);
}

cublasStatus_t cublasDgemm(cublasHandle_t handle, Op op_a, Op op_b, int m, int n, int k,
                           const double* alpha, const double* a, int lda, const double* b, int ldb,
                           const double* beta, double* c, int ldc) {
  return gemm(handle, op_a, op_b, m, n, k, *alpha, a, lda, b, ldb, *beta, c, ldc);
}

cublasStatus_t cublasStrsm(cublasHandle_t handle, cublasSideMode_t side, Fill fill, Op op,
                           cublasDiagType_t diagonal, int m, int n, const float* alpha,
                           const float* a, int lda, float* b, int ldb) {
  return trsm(handle, side, fill, op, diagonal, m, n, *alpha, a, lda, b, ldb);
}

cublasStatus_t cublasDtrsm(cublasHandle_t handle, cublasSideMode_t side, Fill fill, Op op,
                           cublasDiagType_t diagonal, int m, int n, const double* alpha,
                           const double* a, int lda, double* b, int ldb) {
  return trsm(handle, side, fill, op, diagonal, m, n, *alpha, a, lda, b, ldb);
}

cublasStatus_t cublasSgeam(cublasHandle_t handle, Op op_a, Op op_b, int m, int n,
                           const float* alpha, const float* a, int lda, const float* beta,
                           const float* b, int ldb, float* c, int ldc) {
  return geam(handle, op_a, op_b, m, n, *alpha, a, lda, *beta, b, ldb, c, ldc);
}

cublasStatus_t cublasDgeam(cublasHandle_t handle, Op op_a, Op op_b, int m, int n,
                           const double* alpha, const double* a, int lda, const double* beta,
                           const double* b, int ldb, double* c, int ldc) {
  return geam(handle, op_a, op_b, m, n, *alpha, a, lda, *beta, b, ldb, c, ldc);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
