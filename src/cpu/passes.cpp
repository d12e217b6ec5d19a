// Highway compiles this file once for each instruction set. The loops are
// plain, so that they read like the equations; `omp simd` lets the compiler reorder their sums.

#include "cpu/passes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/instruction_sets.hpp"
#include "cpu/column_passes.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/passes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilt::detail::HWY_NAMESPACE {
namespace {

template <class T>
constexpr Local<T> ones = [] {
  Local<T> all{};
  for (T& value : all) {
    value = 1;
  }
  return all;
}();

/// One stretch of each matrix that the iteration writes, under the paper's names.
template <class T>
struct Slice {
  Slice(const Iterate<T>& x, Stretch rows)
      : S(x.shrunk.data + rows.first),
        M(x.target.data + rows.first),
        A(x.low_rank.data + rows.first),
        E(x.sparse.data + rows.first),
        Y(x.multiplier.data + rows.first) {}

  const T* S;
  T* M;
  T* A;
  T* E;
  T* Y;
};

/// What a pass gives at one entry: a value for Bᵀ to be applied to, and two terms of `Sums`.
template <class T>
struct Terms {
  T projected = 0;
  T first = 0;
  T second = 0;
};

/// B's first four columns, which are all that a plane has, are read once for both the fit and the
/// projection.
template <bool projects, class T, class Step>
HWY_INLINE void sweep_matrices(const Iterate<T>& x, const double* coefficients, Stretch stretch,
                               Sums& sums, const Step step) {
  constexpr int most_fused = 4;
  const int fused = std::min(most_fused, x.basis.cols);
  const Ref<T> rest = x.basis.columns(fused, x.basis.cols - fused);
  Local<T> buffer;
  const T* start = zeros<T>.data();
  if (rest.cols > 0) {
    column_passes<T>().add_columns(start, rest, coefficients + fused, stretch, buffer.data());
    start = buffer.data();
  }
  const auto column = [&](int j) {
    return j < fused ? x.basis.columns(j, 1).data + stretch.first : zeros<T>.data();
  };
  const auto factor = [&](int j) { return j < fused ? static_cast<T>(coefficients[j]) : 0; };
  const T* data = x.data.data + stretch.first;
  const T* weights = x.weights.empty() ? ones<T>.data() : x.weights.data + stretch.first;
  const T *b0 = column(0), *b1 = column(1), *b2 = column(2), *b3 = column(3);
  const T c0 = factor(0), c1 = factor(1), c2 = factor(2), c3 = factor(3);
  T dot0 = 0, dot1 = 0, dot2 = 0, dot3 = 0, first = 0, second = 0;
  T* projected = buffer.data();
  const int size = stretch.size;
#pragma omp simd reduction(+ : dot0, dot1, dot2, dot3, first, second)
  for (int i = 0; i < size; ++i) {
    const T x0 = b0[i], x1 = b1[i], x2 = b2[i], x3 = b3[i];
    const auto [value, one, other] =
        step(i, data[i], weights[i], start[i] + c0 * x0 + c1 * x1 + c2 * x2 + c3 * x3);
    first += one;
    second += other;
    if constexpr (projects) {
      projected[i] = value;
      dot0 += x0 * value;
      dot1 += x1 * value;
      dot2 += x2 * value;
      dot3 += x3 * value;
    }
  }
  sums.first += first;
  sums.second += second;
  if constexpr (projects) {
    const std::array dots{dot0, dot1, dot2, dot3};
    for (int j = 0; j < fused; ++j) {
      sums.projection[j] += dots[j];
    }
    if (rest.cols > 0) {
      column_passes<T>().add_dots(rest, stretch, projected, sums.projection.data() + fused);
    }
  }
}

/// Bc is one blend, and Bᵀ follows from the dot products with the terms of `Blend::on_line`.
template <bool projects, class T, class Step>
HWY_INLINE void sweep_form(const PatchForm& form, const double* coefficients, Stretch line,
                           Sums& sums, const Step step) {
  const int size = line.size;
  const auto v = static_cast<int>(line.first / size);
  const int middle = size / 2;  // From there, the powers of x cancel least.
  Blend move;
  for (std::size_t j = 0; j < form.basis.size(); ++j) {
    move.add(coefficients[j], form.basis[j]);
  }
  std::array<T, 7> c;
  std::copy_n(move.on_line(v, middle).begin(), c.size(), c.begin());
  const auto of_weight = static_cast<T>(form.data.of_weight);
  const auto of_level = static_cast<T>(form.data.of_level);
  const float* samples = form.bordered.columns(v + 1, 1).data + 1;
  const std::ptrdiff_t pitch = form.bordered.rows;
  T dot0 = 0, dot1 = 0, dot2 = 0, dot3 = 0, dot4 = 0, dot5 = 0, dot6 = 0, first = 0, second = 0;
#pragma omp simd reduction(+ : dot0, dot1, dot2, dot3, dot4, dot5, dot6, first, second)
  for (int i = 0; i < size; ++i) {
    const auto [weight, level, du, dv] = sample_at(samples + i, pitch);
    const auto x = static_cast<T>(i - middle);
    const auto [value, one, other] =
        step(i, of_weight * weight + of_level * level, weight,
             c[0] * weight + c[1] * level + du * (c[2] + x * (c[3] + x * c[4])) +
                 dv * (c[5] + x * c[6]));
    first += one;
    second += other;
    if constexpr (projects) {
      dot0 += value * weight;
      dot1 += value * level;
      dot2 += value * du;
      dot3 += value * x * du;
      dot4 += value * x * x * du;
      dot5 += value * dv;
      dot6 += value * x * dv;
    }
  }
  sums.first += first;
  sums.second += second;
  const std::array dots{dot0, dot1, dot2, dot3, dot4, dot5, dot6};
  for (std::size_t j = 0; projects && j < form.basis.size(); ++j) {
    const auto factors = form.basis[j].on_line(v, middle);
    sums.projection[j] += std::inner_product(factors.begin(), factors.end(), dots.begin(), 0.0);
  }
}

/// Calls `step(i, D, W, Bc)` at each entry of a stretch, and adds up its `Terms`.
template <bool projects, class T, class Step>
HWY_INLINE void sweep(const Iterate<T>& x, const double* coefficients, Stretch stretch, Sums& sums,
                      const Step step) {
  x.form != nullptr ? sweep_form<projects, T>(*x.form, coefficients, stretch, sums, step)
                    : sweep_matrices<projects>(x, coefficients, stretch, sums, step);
}

template <class T>
void project_residual(const Iterate<T>& x, const StepRule& /*rule*/, const InnerStatus& status,
                      Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  sweep<true>(x, status.coefficients, stretch, sums,
              [s](int i, T data, T /*weight*/, T /*move*/)
                  HWY_ATTR { return Terms<T>{s.A[i] + s.E[i] - data}; });
}

template <class T>
void project_multiplier(const Iterate<T>& x, const StepRule& /*rule*/, const InnerStatus& status,
                        Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  sweep<true>(x, status.coefficients, stretch, sums,
              [s](int i, T /*data*/, T /*weight*/, T /*move*/)
                  HWY_ATTR { return Terms<T>{s.Y[i]}; });
}

template <class T>
void subtract_from_multiplier(const Iterate<T>& x, const double* coefficients, Stretch stretch) {
  const Slice<T> s(x, stretch);
  Sums unused;
  sweep<false>(x, coefficients, stretch, unused,
               [s](int i, T /*data*/, T /*weight*/, T move) HWY_ATTR {
                 s.Y[i] -= move;
                 return Terms<T>{};
               });
}

template <class T>
void write_target(const Iterate<T>& x, const StepRule& /*rule*/, const InnerStatus& status,
                  Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  const T inverse_mu = static_cast<T>(1 / status.mu);
  sweep<false>(x, status.coefficients, stretch, sums,
               [=](int i, T data, T /*weight*/, T move) HWY_ATTR {
                 s.M[i] = next_target(data + move, s.E[i], s.Y[i], inverse_mu);
                 return Terms<T>{};
               });
}

template <class T>
void update_low_rank(const Iterate<T>& x, const StepRule& rule, const InnerStatus& status,
                     Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  const T alpha = static_cast<T>(rule.relaxation);
  const auto step = [=](int i, T data, T /*weight*/, T move) HWY_ATTR {
    const T a = next_low_rank(s.S[i], data + move, s.E[i], alpha);
    const T change = a - s.A[i];
    s.A[i] = a;
    return Terms<T>{a + s.E[i] - data, change * change};
  };
  rule.refit ? sweep<true>(x, status.coefficients, stretch, sums, step)
             : sweep<false>(x, status.coefficients, stretch, sums, step);
}

template <class T>
void update_sparse(const Iterate<T>& x, const StepRule& rule, const InnerStatus& status,
                   Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  const T inverse_mu = static_cast<T>(1 / status.mu);
  const SparseStep<T> sparse_step(rule, status.mu);
  sweep<true>(x, status.coefficients, stretch, sums, [=](int i, T data, T weight, T move) HWY_ATTR {
    const T pull = pull_of(s.A[i], s.Y[i], inverse_mu);
    const T e = sparse_step(data + move - pull, weight);
    const T change = e - s.E[i];
    s.E[i] = e;
    return Terms<T>{pull + e - data, change * change, weight * std::abs(e)};
  });
}

template <class T>
void update_multiplier(const Iterate<T>& x, const StepRule& /*rule*/, const InnerStatus& status,
                       Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  const T last_mu = static_cast<T>(status.last_mu);
  const T inverse_mu = static_cast<T>(1 / status.mu);
  sweep<false>(x, status.coefficients, stretch, sums,
               [=](int i, T data, T /*weight*/, T move) HWY_ATTR {
                 const T fit = data + move;
                 const T residual = s.A[i] + s.E[i] - fit;
                 const T y = s.Y[i] + last_mu * residual;
                 const T m = next_target(fit, s.E[i], y, inverse_mu);
                 const T change = m - s.M[i];
                 s.Y[i] = y;
                 s.M[i] = m;
                 return Terms<T>{0, residual * residual, change * change};
               });
}

template <class T>
void update_all(const Iterate<T>& x, const StepRule& rule, const InnerStatus& status,
                Stretch stretch, Sums& sums) {
  const WholeStep<T> step(rule, status);
  const T* D = x.data.data + stretch.first;
  const T* W = x.weights.empty() ? ones<T>.data() : x.weights.data + stretch.first;
  const T* S = x.shrunk.data + stretch.first;
  T* M = x.target.data + stretch.first;
  T* Y = x.multiplier.data + stretch.first;
  T residual2 = 0, change2 = 0;
#pragma omp simd reduction(+ : residual2, change2)
  for (int i = 0; i < stretch.size; ++i) {
    const auto [target, multiplier, residual, change] = step(D[i], W[i], S[i], M[i], Y[i]);
    M[i] = target;
    Y[i] = multiplier;
    residual2 += residual * residual;
    change2 += change * change;
  }
  sums.first += residual2;
  sums.second += change2;
}

template <class T>
constexpr Passes<T> table{project_residual<T>, project_multiplier<T>,      write_target<T>,
                          update_low_rank<T>,  update_sparse<T>,           update_multiplier<T>,
                          update_all<T>,       subtract_from_multiplier<T>};

}  // namespace

const Passes<float>* float_passes() { return &table<float>; }
const Passes<double>* double_passes() { return &table<double>; }

}  // namespace tilt::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilt::detail {

template <>
const Passes<float>& passes() {
  return *TILT_BEST_VERSION(float_passes)();
}

template <>
const Passes<double>& passes() {
  return *TILT_BEST_VERSION(double_passes)();
}

}  // namespace tilt::detail
#endif
