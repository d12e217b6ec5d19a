#include "cuda/dense.hpp"

#include <algorithm>

namespace tilt::cuda {
namespace {

constexpr cublasFillMode_t lower = CUBLAS_FILL_MODE_LOWER;

// In the default pointer mode, cuBLAS reads these on the host before it returns.
template <class T>
constexpr T one = 1;
template <class T>
constexpr T zero = 0;

cublasOperation_t operation(Op op) { return op == Op::plain ? CUBLAS_OP_N : CUBLAS_OP_T; }

}  // namespace

template <class T>
void Dense<T>::reserve_for_factors(int order) {
  eigen_work(order);
  cholesky_work(order);
  info();
}

template <class T>
void Dense<T>::reserve_for_divide(int order) {
  lu_work(order);
  info();
}

template <class T>
void Dense<T>::multiply(T alpha, Ref<T> a, Op op_a, Ref<T> b, Op op_b, T beta, Ref<T> out) {
  const int depth = op_a == Op::plain ? a.cols : a.rows;
  check(Call::gemm(libraries_.blas(), operation(op_a), operation(op_b), out.rows, out.cols, depth,
                   &alpha, a.data, a.rows, b.data, b.rows, &beta, out.data, out.rows),
        "cuBLAS gemm");
}

template <class T>
void Dense<T>::gram(Ref<T> a, Ref<T> out) {
  check(Call::syrk(libraries_.blas(), lower, CUBLAS_OP_T, a.cols, a.rows, &one<T>, a.data, a.rows,
                   &zero<T>, out.data, out.rows),
        "cuBLAS syrk");
}

template <class T>
void Dense<T>::triangulate(Ref<T> a, T* tau) {
  const Ref<T> work = qr_work(a.rows, a.cols);
  note(Call::geqrf(libraries_.solver(), a.rows, a.cols, a.data, a.rows, tau, work.data, work.rows,
                   info()),
       "cuSOLVER geqrf");
}

template <class T>
void Dense<T>::expand_reflectors(Ref<T> a, const T* tau) {
  const Ref<T> work = qr_work(a.rows, a.cols);
  note(Call::orgqr(libraries_.solver(), a.rows, a.cols, a.cols, a.data, a.rows, tau, work.data,
                   work.rows, info()),
       "cuSOLVER orgqr");
}

template <class T>
void Dense<T>::eigen(Ref<T> symmetric, Ref<T> values) {
  const int n = symmetric.rows;
  const Ref<T> work = eigen_work(n);
  kernels::screen(queue_, symmetric, kernels::Part::lower_triangle, symmetric);
  note(Call::syevd(libraries_.solver(), CUSOLVER_EIG_MODE_VECTOR, lower, n, symmetric.data, n,
                   values.data, work.data, work.rows, info()),
       "cuSOLVER syevd");
}

// x·(LU)⁻¹ = x·U⁻¹·L⁻¹. A positive definite symmetric part keeps every pivot away from zero, so
// there is no pivoting, which a null `devIpiv` asks for.
template <class T>
void Dense<T>::divide(Ref<T> x, Ref<T> system) {
  const int n = system.rows;
  check(Call::getrf(libraries_.solver(), n, n, system.data, n, lu_work(n).data, nullptr, info()),
        "cuSOLVER getrf");
  kernels::note_failure(queue_, info());
  substitute(x, system, CUBLAS_FILL_MODE_UPPER, CUBLAS_OP_N, CUBLAS_DIAG_NON_UNIT);
  substitute(x, system, lower, CUBLAS_OP_N, CUBLAS_DIAG_UNIT);
}

template <class T>
void Dense<T>::factor_cholesky(Ref<T> lower_triangle) {
  const int n = lower_triangle.rows;
  const Ref<T> work = cholesky_work(n);
  note(Call::potrf(libraries_.solver(), lower, n, lower_triangle.data, n, work.data, work.rows,
                   info()),
       "cuSOLVER potrf");
}

// x·(CCᵀ)⁻¹ = x·C⁻ᵀ·C⁻¹.
template <class T>
void Dense<T>::divide_by_ridge(Ref<T> x, Ref<T> lower_triangle, const double* mu) {
  kernels::add_ridge(queue_.stream, lower_triangle, mu);
  factor_cholesky(lower_triangle);
  substitute(x, lower_triangle, lower, CUBLAS_OP_T, CUBLAS_DIAG_NON_UNIT);
  substitute(x, lower_triangle, lower, CUBLAS_OP_N, CUBLAS_DIAG_NON_UNIT);
}

template <class T>
void Dense<T>::note(cusolverStatus_t status, const char* call) {
  kernels::note_failure(queue_, went_through(status, call) ? info() : nullptr);
}

template <class T>
void Dense<T>::substitute(Ref<T> x, Ref<T> triangle, cublasFillMode_t fill, cublasOperation_t op,
                          cublasDiagType_t diagonal) {
  check(Call::trsm(libraries_.blas(), CUBLAS_SIDE_RIGHT, fill, op, diagonal, x.rows, x.cols,
                   &one<T>, triangle.data, triangle.rows, x.data, x.rows),
        "cuBLAS trsm");
}

template <class T>
Ref<T> Dense<T>::qr_work(int rows, int cols) {
  int to_factorise = 0;
  int to_expand = 0;
  check(Call::geqrf_size(libraries_.solver(), rows, cols, nullptr, rows, &to_factorise),
        "cuSOLVER geqrf_bufferSize");
  check(Call::orgqr_size(libraries_.solver(), rows, cols, cols, nullptr, rows, nullptr, &to_expand),
        "cuSOLVER orgqr_bufferSize");
  return workspace(std::max(to_factorise, to_expand));
}

template <class T>
Ref<T> Dense<T>::eigen_work(int n) {
  int size = 0;
  check(Call::syevd_size(libraries_.solver(), CUSOLVER_EIG_MODE_VECTOR, lower, n, nullptr, n,
                         nullptr, &size),
        "cuSOLVER syevd_bufferSize");
  return workspace(size);
}

template <class T>
Ref<T> Dense<T>::lu_work(int n) {
  int size = 0;
  check(Call::getrf_size(libraries_.solver(), n, n, nullptr, n, &size),
        "cuSOLVER getrf_bufferSize");
  return workspace(size);
}

template <class T>
Ref<T> Dense<T>::cholesky_work(int n) {
  int size = 0;
  check(Call::potrf_size(libraries_.solver(), lower, n, nullptr, n, &size),
        "cuSOLVER potrf_bufferSize");
  return workspace(size);
}

template class Dense<float>;
template class Dense<double>;

}  // namespace tilt::cuda
