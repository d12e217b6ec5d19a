#include "cuda/svd.hpp"

#include <cmath>
#include <type_traits>

namespace tilt::cuda {
namespace {

/// An error can hide from one random vector by chance, but hardly from four.
constexpr int probe_count = 4;

/// gesvd sizes its workspace for an m × m U, which overflows from 46,341 rows and wastes memory
/// long before.
bool needs_qr_first(int rows, int cols) { return rows > 4096 && rows / 2 >= cols; }

/// For the error in a row of the factors' products, as a share of σ₁ or of 1. In float it is some
/// sixty roundings of each entry. In double it lies far below the least threshold 1/μ of any solve.
template <class T>
T tolerance_for(int cols) {
  return static_cast<T>((std::is_same_v<T, float> ? 8e-6 : 1e-11) * std::sqrt(cols));
}

/// Columns of `spare_`, each as tall as the matrix: for a copy of it, or for the test's vectors.
int spare_columns(int cols) { return std::max(cols + 1, 3 * probe_count); }

}  // namespace

template <class T>
void Svd<T>::reserve(int rows, int cols) {
  input_.shape(rows, cols);
  if (needs_qr_first(rows, cols)) {
    dense_.reserve_for_qr(rows, cols);
    reduced_.shape(cols, 2 * cols + 1);
    rows = cols;
  }
  gesvd_work(rows, cols);
  dense_.info();
  spare_.shape(rows, spare_columns(cols));
  refused_.shape(1, 1);
  if (route_ == SvdRoute::gram) {
    dense_.reserve_for_qr(rows, cols);
    in_double_.reserve_for_factors(cols);
    widened_.shape(std::is_same_v<T, float> ? rows : 0, cols);
    gram_.shape(cols, cols + 1);
  } else if (route_ == SvdRoute::polar) {
    polar_work(rows, cols);
  }
}

template <class T>
void Svd<T>::factorise(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v) {
  const int n = a.cols;
  const Ref<T> input = input_.shape(a.rows, n);
  kernels::screen(dense_.queue(), a, kernels::Part::whole, input);
  if (!needs_qr_first(a.rows, n)) {
    return by_any_route(input, {u, sigma, v});
  }
  // a = QR = (QU)ΣVᵀ.
  const Ref<T> reduced = reduced_.shape(n, 2 * n + 1);
  const Ref<T> r = reduced.columns(0, n);
  const Ref<T> small_u = u.empty() ? u : reduced.columns(n, n);
  T* tau = reduced.columns(2 * n, 1).data;
  dense_.triangulate(input, tau);
  kernels::screen(dense_.queue(), input, kernels::Part::upper_triangle, r);
  by_any_route(r, {small_u, sigma, v});
  if (!u.empty()) {
    dense_.expand_reflectors(input, tau);
    dense_.multiply(1, input, Op::plain, small_u, Op::plain, 0, u);
  }
}

// Without vectors gesvd is quick, and its small singular values are better than the Gram matrix's.
template <class T>
void Svd<T>::by_any_route(Ref<T> a, const Factors& out) {
  if (route_ == SvdRoute::gesvd || out.v.empty() ||
      !by_quick_route(
          a, {out.u.empty() ? unwanted_u_.shape(a.rows, a.cols) : out.u, out.sigma, out.v})) {
    by_gesvd(a, out);
  }
}

// A failure on the way is no failure of the solve, so it goes to a flag of its own.
template <class T>
bool Svd<T>::by_quick_route(Ref<T> a, const Factors& out) {
  const kernels::Queue solve = dense_.queue();
  int* refused = refused_.shape(1, 1).data;
  check(cudaMemsetAsync(refused, 0, sizeof(int), solve.stream), "cudaMemsetAsync");
  dense_.report_to(refused);
  in_double_.report_to(refused);
  route_ == SvdRoute::gram ? by_gram(a, out) : by_polar(a, out);
  test(a, out);
  dense_.report_to(solve.failed);

  check(cudaMemcpyAsync(&verdict_, refused, sizeof(int), cudaMemcpyDeviceToHost, solve.stream),
        "cudaMemcpyAsync");
  check(cudaStreamSynchronize(solve.stream), "cudaStreamSynchronize");
  return verdict_ == 0;
}

template <class T>
void Svd<T>::by_gram(Ref<T> a, const Factors& out) {
  cudaStream_t stream = dense_.queue().stream;
  const int n = a.cols;
  const Ref<double> room = gram_.shape(n, n + 1);
  const Ref<double> gram = room.columns(0, n);
  if constexpr (std::is_same_v<T, double>) {
    in_double_.gram(a, gram);
  } else {
    const Ref<double> widened = widened_.shape(a.rows, n);
    kernels::widen(stream, a, widened);
    in_double_.gram(widened, gram);
  }
  in_double_.eigen(gram, room.columns(n, 1));
  kernels::reverse_columns(stream, gram, out.v);

  T* tau = spare_.shape(n, 1).data;
  dense_.multiply(1, a, Op::plain, out.v, Op::plain, 0, out.u);
  dense_.triangulate(out.u, tau);
  kernels::take_diagonal(stream, out.u, out.sigma, out.v);
  dense_.expand_reflectors(out.u, tau);
}

// How far it has perturbed the matrix does not matter, since the test judges the outcome.
template <class T>
void Svd<T>::by_polar(Ref<T> a, const Factors& out) {
  const auto [m, n] = std::pair(a.rows, a.cols);
  const Ref<T> copy = spare_.shape(m, n);
  kernels::screen(dense_.queue(), a, kernels::Part::whole, copy);
  const Ref<char> work = polar_work(m, n);
  dense_.note(
      cusolverDnXgesvdp(dense_.libraries().solver(), dense_.libraries().parameters(),
                        CUSOLVER_EIG_MODE_VECTOR, 1, m, n, Call::type, copy.data, m, Call::type,
                        out.sigma.data, Call::type, out.u.data, m, Call::type, out.v.data, n,
                        Call::type, work.data, work.size(), polar_host_work_.data(),
                        polar_host_work_.size(), dense_.info(), &perturbation_),
      "cuSOLVER gesvdp");
}

template <class T>
void Svd<T>::by_gesvd(Ref<T> a, const Factors& out) {
  const auto& [u, sigma, v] = out;
  const auto [m, n] = std::pair(a.rows, a.cols);
  const signed char job_u = u.empty() ? 'N' : 'S';
  const signed char job_vt = v.empty() || !u.empty() ? job_u : 'A';  // Vᵀ is square either way.
  const Ref<T> work = gesvd_work(m, n);
  const Ref<T> room = spare_.shape(n, n + 1);
  T* vt = room.data;
  T* unconverged = room.columns(n, 1).data;
  check(Call::gesvd(dense_.libraries().solver(), job_u, job_vt, m, n, a.data, m, sigma.data, u.data,
                    m, vt, n, work.data, work.rows, unconverged, dense_.info()),
        "cuSOLVER gesvd");
  kernels::note_failure(dense_.queue(), dense_.info());
  if (!v.empty()) {
    const T one = 1;
    const T zero = 0;
    check(Call::geam(dense_.libraries().blas(), CUBLAS_OP_T, CUBLAS_OP_N, n, n, &one, vt, n, &zero,
                     v.data, n, v.data, n),
          "cuBLAS geam");
  }
}

// For random X: UᵀUX = X, VᵀVX = X and AVX = UΣX.
template <class T>
void Svd<T>::test(Ref<T> a, const Factors& factors) {
  const auto& [u, sigma, v] = factors;
  const kernels::Queue& queue = dense_.queue();
  const T tolerance = tolerance_for<T>(a.cols);
  const Ref<T> room = spare_.shape(a.rows, 3 * probe_count);
  const auto probes = [&](int place, int rows) {
    return room.columns(place * probe_count, probe_count).reshaped(rows, probe_count);
  };
  const Ref<T> x = probes(0, a.cols);
  for (const Ref<T>& vectors : {u, v}) {
    const Ref<T> image = probes(1, vectors.rows);
    kernels::draw_probes<T>(queue.stream, nullptr, x);
    dense_.multiply(1, vectors, Op::plain, x, Op::plain, 0, image);
    dense_.multiply(1, vectors, Op::transposed, image, Op::plain, -1, x);
    kernels::require_small<T>(queue, x, tolerance, nullptr);
  }
  const Ref<T> vx = probes(1, a.cols);
  const Ref<T> residual = probes(2, a.rows);
  kernels::draw_probes(queue.stream, sigma.data, x);
  dense_.multiply(1, u, Op::plain, x, Op::plain, 0, residual);
  dense_.multiply(1, a, Op::plain, vx, Op::plain, -1, residual);
  kernels::require_small(queue, residual, tolerance, sigma.data);
}

template <class T>
Ref<T> Svd<T>::gesvd_work(int rows, int cols) {
  int size = 0;
  check(Call::gesvd_size(dense_.libraries().solver(), rows, cols, &size),
        "cuSOLVER gesvd_bufferSize");
  return dense_.workspace(size);
}

template <class T>
Ref<char> Svd<T>::polar_work(int rows, int cols) {
  constexpr int unit = 1024;  // The bytes may be more than an int can count.
  std::size_t on_device = 0;
  std::size_t on_host = 0;
  check(cusolverDnXgesvdp_bufferSize(dense_.libraries().solver(), dense_.libraries().parameters(),
                                     CUSOLVER_EIG_MODE_VECTOR, 1, rows, cols, Call::type, nullptr,
                                     rows, Call::type, nullptr, Call::type, nullptr, rows,
                                     Call::type, nullptr, cols, Call::type, &on_device, &on_host),
        "cuSOLVER gesvdp_bufferSize");
  polar_host_work_.resize(on_host);
  return polar_work_.shape(unit, static_cast<int>(on_device / unit + 1));
}

template class Svd<float>;
template class Svd<double>;

}  // namespace tilt::cuda
