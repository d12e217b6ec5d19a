#include "cuda/dense.hpp"

#include <algorithm>

namespace tilt::cuda {
namespace {

constexpr cublasFillMode_t lower = CUBLAS_FILL_MODE_LOWER;

cublasOperation_t operation(Op op) { return op == Op::plain ? CUBLAS_OP_N : CUBLAS_OP_T; }

}  // namespace

template <class T>
void Dense<T>::reserve_for_eigen(int order) {
  eigen_work(order);
  info();
}

template <class T>
void Dense<T>::reserve_for_ridge(int rows, int cols) {
  cholesky_work(cols);
  info();
  inverse_.shape(cols, cols);
  halfway_.shape(rows, cols);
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
  substitute(x, system, CUBLAS_SIDE_RIGHT, CUBLAS_FILL_MODE_UPPER, CUBLAS_DIAG_NON_UNIT);
  substitute(x, system, CUBLAS_SIDE_RIGHT, lower, CUBLAS_DIAG_UNIT);
}

template <class T>
void Dense<T>::factor_cholesky(Ref<T> lower_triangle) {
  const int n = lower_triangle.rows;
  const Ref<T> work = cholesky_work(n);
  note(Call::potrf(libraries_.solver(), lower, n, lower_triangle.data, n, work.data, work.rows,
                   info()),
       "cuSOLVER potrf");
}

// x·(CCᵀ)⁻¹ = x·C⁻ᵀ·C⁻¹. A substitution is a long chain of small kernels, so finding C⁻¹ by one of
// them, and then multiplying, takes half as long as two do.
template <class T>
void Dense<T>::divide_by_ridge(Ref<T> x, Ref<T> lower_triangle, const double* mu) {
  const Ref<T> inverse = inverse_.shape(x.cols, x.cols);
  const Ref<T> halfway = halfway_.shape(x.rows, x.cols);
  kernels::start_ridge(queue_.stream, lower_triangle, mu, inverse);
  factor_cholesky(lower_triangle);
  substitute(inverse, lower_triangle, CUBLAS_SIDE_LEFT, lower, CUBLAS_DIAG_NON_UNIT);
  multiply(1, x, Op::plain, inverse, Op::transposed, 0, halfway);
  multiply(1, halfway, Op::plain, inverse, Op::plain, 0, x);
}

template <class T>
void Dense<T>::note(cusolverStatus_t status, const char* call) {
  kernels::note_failure(queue_, went_through(status, call) ? info() : nullptr);
}

template <class T>
void Dense<T>::substitute(Ref<T> x, Ref<T> triangle, cublasSideMode_t side, cublasFillMode_t fill,
                          cublasDiagType_t diagonal) {
  const T one = 1;  // cuBLAS reads it before it returns.
  check(Call::trsm(libraries_.blas(), side, fill, CUBLAS_OP_N, diagonal, x.rows, x.cols, &one,
                   triangle.data, triangle.rows, x.data, x.rows),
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
