#include "cpu/dense.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <type_traits>

#include "cpu/portable_svd.hpp"
#include "cpu/symmetric_eigen.hpp"
#include "cpu/triangular.hpp"

namespace tilt::detail {
namespace {

constexpr int least_depth_of_part = 2048;

/// Calls `task(first, count)` on bands of [0, extent): several if `flops` repay a thread.
template <class Task>
void for_each_band(Workers& workers, int extent, double flops, const Task& task) {
  constexpr int widest = 192;  // A block of the products.
  const int bands = flops < 2e7 ? 1 : (extent + widest - 1) / widest;
  const int width = ((extent + bands - 1) / bands + 47) / 48 * 48;  // Whole panels.
  workers.for_each((extent + width - 1) / width,
                   [&](int band) { task(band * width, std::min(width, extent - band * width)); });
}

/// A product that is small but deep, as of a tall matrix with itself, has too few bands to share
/// out. So its depth is cut up: `task(first, count, part)` writes each part, and `out` is their
/// sum.
template <class T, class Task>
void sum_over_depth(Workers& workers, int depth, Ref<T> out, std::vector<T>& room,
                    const Task& task) {
  constexpr int most_parts = 32;
  const int length = std::max({least_depth_of_part, 8 * out.rows, depth / most_parts + 1});
  const int parts = (depth - 1) / length + 1;
  room.assign(out.size() * parts, 0);
  workers.for_each(parts, [&](int part) {
    task(part * length, std::min(length, depth - part * length),
         Ref<T>{room.data() + out.size() * part, out.rows, out.cols});
  });
  std::copy_n(room.data(), out.size(), out.data);
  for (int part = 1; part < parts; ++part) {
    std::transform(out.data, out.data + out.size(), room.data() + out.size() * part, out.data,
                   std::plus<>());
  }
}

bool is_deep(int depth, int rows) { return depth >= std::max(2 * least_depth_of_part, 16 * rows); }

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
  if (beta == 0 && is_deep(left.cols, out.rows)) {
    return sum_over_depth(workers_, left.cols, out, parts_, [&](int first, int count, Ref<T> part) {
      products<T>().multiply(alpha, left.part(0, first, left.rows, count),
                             strided(b, op_b).band(first, count), 0, strided(part), Wanted::all);
    });
  }
  for_each_band(workers_, out.rows, 2.0 * left.cols * out.size(), [&](int first, int count) {
    products<T>().multiply(alpha, left.band(first, count), strided(b, op_b), beta,
                           strided(out).band(first, count), Wanted::all);
  });
}

template <class T>
void Dense<T>::gram(Ref<T> a, Ref<T> out) {
  const Strided<T> whole = strided(a);
  if (is_deep(a.rows, a.cols)) {
    return sum_over_depth(workers_, a.rows, out, parts_, [&](int first, int count, Ref<T> part) {
      const Strided<T> band = whole.band(first, count);
      products<T>().multiply(1, band.transposed(), band, 0, strided(part), Wanted::lower_triangle);
    });
  }
  for_each_band(workers_, a.cols, 1.0 * a.rows * out.size(), [&](int first, int count) {
    const Strided<T> own = whole.part(0, first, a.rows, count);
    const Strided<T> rows = strided(out).band(first, count);
    products<T>().multiply(1, own.transposed(), own, 0, rows.part(0, first, count, count),
                           Wanted::lower_triangle);
    if (first > 0) {
      products<T>().multiply(1, own.transposed(), whole.part(0, 0, a.rows, first), 0,
                             rows.part(0, 0, count, first), Wanted::all);
    }
  });
}

// From the eigenvectors of aᵀa. In double, squaring loses no more than a float holds.
template <class T>
bool Dense<T>::right_singular_vectors(Ref<T> a, Ref<T> sigma, Ref<T> v) {
  const int n = a.cols;
  wide_.resize(std::size_t{1} * n * (n + 1));
  const Ref<double> gram{wide_.data(), n, n};
  const Ref<double> values{gram.data + gram.size(), n, 1};
  sum_over_depth(workers_, a.rows, gram, wide_parts_, [&](int first, int count, Ref<double> part) {
    constexpr int band_rows = 256;
    std::vector<double> widened(std::size_t{1} * band_rows * n);
    for (int done = 0; done < count; done += band_rows) {
      const Ref<double> band{widened.data(), std::min(band_rows, count - done), n};
      for (int j = 0; j < n; ++j) {
        std::copy_n(a.columns(j, 1).data + first + done, band.rows, band.columns(j, 1).data);
      }
      products<double>().multiply(1, strided(band, Op::transposed), strided(band), done > 0 ? 1 : 0,
                                  strided(part), Wanted::lower_triangle);
    }
  });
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
bool Dense<T>::is_positive_definite(Ref<T> lower_triangle) {
  return factor_cholesky(strided(lower_triangle));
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
