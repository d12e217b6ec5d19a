#include "cpu/dense.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "cpu/portable_svd.hpp"
#include "cpu/symmetric_eigen.hpp"
#include "cpu/triangular.hpp"

namespace tilt::detail {
namespace {

/// Calls `task(first, count)` on bands of [0, extent): several if `flops` repay a thread.
template <class Task>
void for_each_band(Workers& workers, int extent, double flops, const Task& task) {
  constexpr int widest = 192;  // A block of the products.
  const int bands = flops < 2e7 ? 1 : (extent + widest - 1) / widest;
  const int width = ((extent + bands - 1) / bands + 47) / 48 * 48;  // Whole panels.
  workers.for_each((extent + width - 1) / width,
                   [&](int band) { task(band * width, std::min(width, extent - band * width)); });
}

}  // namespace

template <class T>
void Dense<T>::reserve(int rows, int cols, Factorisations needed) {
  if (needed == Factorisations::svd && uses_system_svd_) {
    system_svd_.reserve(rows, cols);
  }
}

template <class T>
void Dense<T>::multiply(T alpha, Ref<T> a, Op op_a, Ref<T> b, Op op_b, T beta, Ref<T> out) {
  const Strided<T> left = strided(a, op_a);
  for_each_band(workers_, out.rows, 2.0 * left.cols * out.size(), [&](int first, int count) {
    products<T>().multiply(alpha, left.band(first, count), strided(b, op_b), beta,
                           strided(out).band(first, count), Wanted::all);
  });
}

template <class T>
void Dense<T>::gram(Ref<T> a, Ref<T> out) {
  products<T>().multiply(1, strided(a, Op::transposed), strided(a), 0, strided(out),
                         Wanted::lower_triangle);
}

// From the eigenvectors of aᵀa. In double, squaring loses no more than a float holds.
template <class T>
bool Dense<T>::right_singular_vectors(Ref<T> a, Ref<T> sigma, Ref<T> v) {
  constexpr int band_rows = 256;
  const int n = a.cols;
  wide_.resize(std::size_t{1} * n * (n + 1 + band_rows));
  const Ref<double> gram{wide_.data(), n, n};
  const Ref<double> values{gram.data + gram.size(), n, 1};
  for (int first = 0; first < a.rows; first += band_rows) {
    const Ref<double> band{values.data + n, std::min(band_rows, a.rows - first), n};
    for (int j = 0; j < n; ++j) {
      std::copy_n(a.columns(j, 1).data + first, band.rows, band.columns(j, 1).data);
    }
    products<double>().multiply(1, strided(band, Op::transposed), strided(band), first > 0 ? 1 : 0,
                                strided(gram), Wanted::lower_triangle);
  }
  if (!diagonalise_symmetric(gram, values,
                             v.empty() ? Eigenvectors::unwanted : Eigenvectors::wanted)) {
    return false;
  }
  for (int j = 0; j < n; ++j) {
    sigma.data[j] = static_cast<T>(std::sqrt(std::max(0.0, values.data[n - 1 - j])));
  }
  for (int j = 0; j < v.cols; ++j) {
    std::copy_n(gram.columns(n - 1 - j, 1).data, n, v.columns(j, 1).data);
  }
  return true;
}

template <class T>
bool Dense<T>::svd(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v) {
  const bool gram_suffices = !v.empty() || (std::is_same_v<T, float> && !uses_system_svd_);
  if (u.empty() && gram_suffices) {
    return right_singular_vectors(a, sigma, v);
  }
  if (!std::all_of(a.data, a.data + a.size(), [](T x) { return std::isfinite(x); })) {
    return false;  // LAPACK would print a complaint.
  }
  return uses_system_svd_ ? system_svd_.factor(a, u, sigma, v) : portable_svd(a, u, sigma, v);
}

template <class T>
bool Dense<T>::eigen(Ref<T> symmetric, Ref<T> values) {
  return diagonalise_symmetric(symmetric, values, Eigenvectors::wanted);
}

template <class T>
bool Dense<T>::divide(Ref<T> x, Ref<T> system) {
  const Strided<T> factors = strided(system);
  if (!factor_lu(factors)) {
    return false;
  }
  for_each_band(workers_, x.rows, 2.0 * x.cols * x.size(), [&](int first, int count) {
    divide_by_factors(strided(x).band(first, count), factors, factors, Diagonal::ones);
  });
  return true;
}

template <class T>
bool Dense<T>::divide_by_positive(Ref<T> x, Ref<T> lower_triangle) {
  const Strided<T> factor = strided(lower_triangle);
  if (!factor_cholesky(factor)) {
    return false;
  }
  for_each_band(workers_, x.rows, 2.0 * x.cols * x.size(), [&](int first, int count) {
    divide_by_factors(strided(x).band(first, count), factor.transposed(), factor, Diagonal::given);
  });
  return true;
}

template class Dense<float>;
template class Dense<double>;

}  // namespace tilt::detail
