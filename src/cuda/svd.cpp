#include "cuda/svd.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace tilt::cuda {
namespace {

template <class T>
constexpr bool is_float = std::is_same_v<T, float>;

/// An error can hide from one random vector by chance, but hardly from four.
constexpr int probe_count = 4;

/// gesvd sizes its workspace for an m × m U, which overflows from 46,341 rows and wastes memory
/// long before.
bool needs_qr_first(int rows, int cols) { return rows > 4096 && rows / 2 >= cols; }

/// For the error in a row of the factors' products, as a share of σ₁ or of 1. In float it is some
/// sixty roundings of each entry. In double it lies far below the least threshold 1/μ of any solve.
template <class T>
T tolerance_for(int cols) {
  return static_cast<T>((is_float<T> ? 8e-6 : 1e-11) * std::sqrt(cols));
}

/// AVΣ⁻¹ is orthonormal to about ε·(σ₁/σₙ)² with a double's ε. Down to this σₙ/σ₁, that is a few
/// roundings of a float.
constexpr float least_whitened = 2e-5F;

/// Floats are widened to doubles a band of rows at a time, of at most so many entries.
constexpr int most_widened = 1 << 23;

}  // namespace

template <class T>
void Svd<T>::reserve(int rows, int cols, bool with_u) {
  refused_.shape(1, 1);
  if (route_ == SvdRoute::gram) {
    const auto band = static_cast<int>(std::min(1.0 * rows * cols, 1.0 * most_widened));
    widened_.shape(is_float<T> ? band : 0, with_u ? 2 : 1);
    gram_.shape(cols, 2 * cols + 1);
    in_double_.reserve_for_eigen(cols);
  }
  if (!with_u && route_ == SvdRoute::gram) {
    return;
  }
  scheduler_.call_first([this, rows, cols] {
    reserve_for_gesvd(rows, cols);
    spare_.shape(rows, std::max(route_ == SvdRoute::polar ? cols : 0, 3 * probe_count));
    if (route_ == SvdRoute::gram) {
      dense_.reserve_for_qr(rows, cols);
    } else if (route_ == SvdRoute::polar) {
      polar_work(rows, cols);
    }
  });
}

template <class T>
void Svd<T>::reserve_for_gesvd(int rows, int cols) {
  input_.shape(rows, cols);
  if (needs_qr_first(rows, cols)) {
    dense_.reserve_for_qr(rows, cols);
    reduced_.shape(cols, 2 * cols + 1);
    rows = cols;
  }
  gesvd_work(rows, cols);
  dense_.info();
  spare_.shape(cols, cols + 1);
}

// Without vectors gesvd is quick, and its small singular values are better than the Gram matrix's.
template <class T>
void Svd<T>::factorise(Ref<T> a, const Factors& out) {
  const bool is_done = route_ == SvdRoute::gram    ? !out.v.empty() && by_gram(a, out)
                       : route_ == SvdRoute::polar ? !out.u.empty() && by_polar(a, out)
                                                   : false;
  if (!is_done) {
    algebra_.call([this, a, out](Dense<T>& /*dense*/) { by_gesvd(a, out); });
  }
}

// A failure on a quick route is no failure of the solve, so it goes to a flag of its own.
template <class T>
Ref<int> Svd<T>::cleared_flag() {
  const Ref<int> refused = refused_.shape(1, 1);
  memory_.zero(refused);
  return refused;
}

template <class T>
template <class Visit>
void Svd<T>::for_each_widened_band(Ref<float> a, int spare_columns, const Visit& visit) {
  const int most = most_widened / a.cols;
  for (int top = 0; top < a.rows; top += most) {
    const Ref<double> room = widened_.shape(std::min(most, a.rows - top), a.cols + spare_columns);
    const Ref<double> band = room.columns(0, a.cols);
    scheduler_.add_pass(kernels::Convert<float>{strided(a).band(top, band.rows), strided(band)},
                        band.size());
    visit(top, band, room.columns(a.cols, spare_columns));
  }
}

template <class T>
bool Svd<T>::by_gram(Ref<T> a, const Factors& out) {
  const int n = a.cols;
  const Ref<double> room = gram_.shape(n, 2 * n + 1);
  const Ref<double> gram = room.columns(0, n);
  const Ref<double> values = room.columns(n, 1);
  const Ref<double> whitening = room.columns(n + 1, is_float<T> && !out.u.empty() ? n : 0);
  const Ref<int> refused = cleared_flag();

  if constexpr (is_float<T>) {
    for_each_widened_band(a, 0, [&](int top, Ref<double> band, Ref<double> /*spare*/) {
      in_double_.multiply(1, band, Op::transposed, band, Op::plain, top > 0 ? 1 : 0, gram);
    });
  } else {
    in_double_.gram(a, gram);
  }
  in_double_.eigen(gram, values, refused.data);
  scheduler_.add_pass(kernels::TakeRoots<T>{gram, values, out.sigma, out.v, whitening},
                      gram.size());
  if (out.u.empty()) {
    return memory_.download(refused).front() == 0;
  }
  if constexpr (is_float<T>) {
    for_each_widened_band(a, n, [&](int top, Ref<double> band, Ref<double> u) {
      in_double_.multiply(1, band, Op::plain, whitening, Op::plain, 0, u);
      scheduler_.add_pass(kernels::Convert<double>{strided(u), strided(out.u).band(top, u.rows)},
                          u.size());
    });
    std::vector<T> sigma;
    memory_.request(out.sigma, sigma);
    if (memory_.download(refused).front() == 0 && sigma.back() > least_whitened * sigma.front()) {
      return true;
    }
  }
  algebra_.call(refused.data, [this, a, out](Dense<T>& /*dense*/) { find_u_by_qr(a, out); });
  return memory_.download(refused).front() == 0;
}

template <class T>
void Svd<T>::find_u_by_qr(Ref<T> a, const Factors& out) {
  T* tau = spare_.shape(a.cols, 1).data;
  dense_.multiply(1, a, Op::plain, out.v, Op::plain, 0, out.u);
  kernels::screen(dense_.queue(), out.u, kernels::Part::whole, out.u);
  dense_.triangulate(out.u, tau);
  kernels::take_diagonal(dense_.queue().stream, out.u, out.sigma, out.v);
  dense_.expand_reflectors(out.u, tau);
  test(a, out);
}

template <class T>
bool Svd<T>::by_polar(Ref<T> a, const Factors& out) {
  const Ref<int> refused = cleared_flag();
  double perturbation = 0;  // The stream is idle before a wait returns or throws.
  algebra_.call(refused.data, [&](Dense<T>& /*dense*/) { call_gesvdp(a, out, &perturbation); });
  return memory_.download(refused).front() == 0 && perturbation == 0;
}

template <class T>
void Svd<T>::call_gesvdp(Ref<T> a, const Factors& out, double* perturbation) {
  const auto [m, n] = std::pair(a.rows, a.cols);
  const Ref<T> copy = spare_.shape(m, n);
  kernels::screen(dense_.queue(), a, kernels::Part::whole, copy);
  const Ref<char> work = polar_work(m, n);
  dense_.note(
      cusolverDnXgesvdp(dense_.libraries().solver(), dense_.libraries().parameters(),
                        CUSOLVER_EIG_MODE_VECTOR, 1, m, n, Call::type, copy.data, m, Call::type,
                        out.sigma.data, Call::type, out.u.data, m, Call::type, out.v.data, n,
                        Call::type, work.data, work.size(), polar_host_work_.data(),
                        polar_host_work_.size(), dense_.info(), perturbation),
      "cuSOLVER gesvdp");
  test(a, out);
}

template <class T>
void Svd<T>::by_gesvd(Ref<T> a, const Factors& out) {
  const auto& [u, sigma, v] = out;
  const int n = a.cols;
  const Ref<T> input = input_.shape(a.rows, n);
  kernels::screen(dense_.queue(), a, kernels::Part::whole, input);
  if (!needs_qr_first(a.rows, n)) {
    return call_gesvd(input, out);
  }
  // a = QR = (QU)ΣVᵀ.
  const Ref<T> reduced = reduced_.shape(n, 2 * n + 1);
  const Ref<T> r = reduced.columns(0, n);
  const Ref<T> small_u = u.empty() ? u : reduced.columns(n, n);
  T* tau = reduced.columns(2 * n, 1).data;
  dense_.triangulate(input, tau);
  kernels::screen(dense_.queue(), input, kernels::Part::upper_triangle, r);
  call_gesvd(r, {small_u, sigma, v});
  if (!u.empty()) {
    dense_.expand_reflectors(input, tau);
    dense_.multiply(1, input, Op::plain, small_u, Op::plain, 0, u);
  }
}

template <class T>
void Svd<T>::call_gesvd(Ref<T> a, const Factors& out) {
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
