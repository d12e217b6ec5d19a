// Highway compiles this file once for each instruction set. The loops are
// plain, so that they read like the equations; `omp simd` lets the compiler reorder their sums.

#include "cpu/passes.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "cpu/instruction_sets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/passes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilt::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using Local = std::array<T, Stretch::max_size>;

template <class T>
constexpr Local<T> zeros{};

/// Calls `visit(first, count as a constant)` on groups of columns. A group shares one pass.
template <class Visit>
HWY_INLINE void for_each_group(int columns, const Visit& visit) {
  if (columns == 6) {  // A homography's raw patch.
    return visit(0, std::integral_constant<int, 6>());
  }
  int first = 0;
  for (; columns - first >= 4; first += 4) {
    visit(first, std::integral_constant<int, 4>());
  }
  if (columns - first >= 2) {
    visit(first, std::integral_constant<int, 2>());
    first += 2;
  }
  if (columns > first) {
    visit(first, std::integral_constant<int, 1>());
  }
}

template <class T>
void add_dots(Ref<T> a, Stretch rows, const T* values, double* sums) {
  const hn::ScalableTag<T> d;
  constexpr int lanes = HWY_LANES(T);
  for_each_group(a.cols, [&](int first, auto count) HWY_ATTR {
    constexpr int chains = 8 / count;  // Eight sums in all hide the latency of the additions.
    const T* columns = a.columns(first, count).data + rows.first;
    hn::Vec<decltype(d)> partial[count][chains];
    for (int j = 0; j < count; ++j) {
      std::fill_n(partial[j], chains, hn::Zero(d));
    }
    int i = 0;
    for (; i + chains * lanes <= rows.size; i += chains * lanes) {
      for (int chain = 0; chain < chains; ++chain) {
        const auto value = hn::LoadU(d, values + i + chain * lanes);
        for (int j = 0; j < count; ++j) {
          const T* entry = columns + std::ptrdiff_t{j} * a.rows + i + chain * lanes;
          partial[j][chain] = hn::MulAdd(hn::LoadU(d, entry), value, partial[j][chain]);
        }
      }
    }
    for (int j = 0; j < count; ++j) {
      for (int chain = 1; chain < chains; ++chain) {
        partial[j][0] = hn::Add(partial[j][0], partial[j][chain]);
      }
      T sum = hn::GetLane(hn::SumOfLanes(d, partial[j][0]));
      for (int rest = i; rest < rows.size; ++rest) {
        sum += columns[std::ptrdiff_t{j} * a.rows + rest] * values[rest];
      }
      sums[first + j] += sum;
    }
  });
}

/// out = start + scale·a·coefficients, over some rows of `a`. `start` may be `out`.
template <class T>
void add_columns(const T* start, Ref<T> a, const double* coefficients, double scale, Stretch rows,
                 T* out) {
  if (a.cols == 0 && start != out) {
    std::copy_n(start, rows.size, out);
  }
  for_each_group(a.cols, [&](int first, auto count) HWY_ATTR {
    const T* columns = a.columns(first, count).data + rows.first;
    const T* before = first == 0 ? start : out;
    const std::ptrdiff_t pitch = a.rows;
    const int size = rows.size;
    T factors[count];
    for (int j = 0; j < count; ++j) {
      factors[j] = static_cast<T>(scale * coefficients[first + j]);
    }
#pragma omp simd
    for (int i = 0; i < size; ++i) {
      T sum = before[i];
      for (int j = 0; j < count; ++j) {
        sum += factors[j] * columns[j * pitch + i];
      }
      out[i] = sum;
    }
  });
}

/// One stretch of each matrix, under the paper's names.
template <class T>
struct Slice {
  Slice(const Iterate<T>& x, Stretch rows)
      : basis(x.basis),
        stretch(rows),
        size(rows.size),
        D(x.data.data + rows.first),
        W(x.weights.empty() ? ones() : x.weights.data + rows.first),
        S(x.shrunk.data + rows.first),
        M(x.target.data + rows.first),
        A(x.low_rank.data + rows.first),
        E(x.sparse.data + rows.first),
        Y(x.multiplier.data + rows.first) {}

  static const T* ones() {
    static constexpr Local<T> values = [] {
      Local<T> all{};
      for (T& value : all) {
        value = 1;
      }
      return all;
    }();
    return values.data();
  }

  /// out = D + Bc.
  void fit(const InnerStatus& status, Local<T>& out) const {
    add_columns(D, basis, status.coefficients, 1, stretch, out.data());
  }

  Ref<T> basis;
  Stretch stretch;
  int size;
  const T* D;
  const T* W;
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

/// Calls `step(i, entry i of D + Bc)` throughout a stretch. B's first four columns, which are all
/// that a plane has, are read once for both the fit and the projection.
template <bool projects, class T, class Step>
HWY_INLINE void sweep(const Slice<T>& s, const InnerStatus& status, Sums& sums, const Step step) {
  constexpr int most_fused = 4;
  const int fused = std::min(most_fused, s.basis.cols);
  const Ref<T> rest = s.basis.columns(fused, s.basis.cols - fused);
  Local<T> buffer;
  const T* start = s.D;
  if (rest.cols > 0) {
    add_columns(s.D, rest, status.coefficients + fused, 1, s.stretch, buffer.data());
    start = buffer.data();
  }
  const auto column = [&](int j) {
    return j < fused ? s.basis.columns(j, 1).data + s.stretch.first : zeros<T>.data();
  };
  const auto factor = [&](int j) { return j < fused ? static_cast<T>(status.coefficients[j]) : 0; };
  const T *b0 = column(0), *b1 = column(1), *b2 = column(2), *b3 = column(3);
  const T c0 = factor(0), c1 = factor(1), c2 = factor(2), c3 = factor(3);
  T dot0 = 0, dot1 = 0, dot2 = 0, dot3 = 0, first = 0, second = 0;
  T* projected = buffer.data();
  const int size = s.size;
#pragma omp simd reduction(+ : dot0, dot1, dot2, dot3, first, second)
  for (int i = 0; i < size; ++i) {
    const T x0 = b0[i], x1 = b1[i], x2 = b2[i], x3 = b3[i];
    const auto [value, one, other] = step(i, start[i] + c0 * x0 + c1 * x1 + c2 * x2 + c3 * x3);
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
    add_dots(rest, s.stretch, projected, sums.projection.data() + fused);
  }
}

template <class T>
void project_residual(const Iterate<T>& x, const StepRule& /*rule*/, const InnerStatus& status,
                      Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  sweep<true>(s, status, sums,
              [s](int i, T /*fit*/) HWY_ATTR { return Terms<T>{s.A[i] + s.E[i] - s.D[i]}; });
}

template <class T>
void subtract_columns(Ref<T> a, const double* coefficients, Stretch rows, T* values) {
  add_columns(values, a, coefficients, -1, rows, values);
}

template <class T>
void write_target(const Iterate<T>& x, const StepRule& /*rule*/, const InnerStatus& status,
                  Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  const T inverse_mu = static_cast<T>(1 / status.mu);
  sweep<false>(s, status, sums, [=](int i, T fit) HWY_ATTR {
    s.M[i] = next_target(fit, s.E[i], s.Y[i], inverse_mu);
    return Terms<T>{};
  });
}

template <class T>
void update_low_rank(const Iterate<T>& x, const StepRule& rule, const InnerStatus& status,
                     Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  const T alpha = static_cast<T>(rule.relaxation);
  const auto step = [=](int i, T fit) HWY_ATTR {
    const T a = next_low_rank(s.S[i], fit, s.E[i], alpha);
    const T change = a - s.A[i];
    s.A[i] = a;
    return Terms<T>{a + s.E[i] - s.D[i], change * change};
  };
  rule.refit ? sweep<true>(s, status, sums, step) : sweep<false>(s, status, sums, step);
}

template <class T>
void update_sparse(const Iterate<T>& x, const StepRule& rule, const InnerStatus& status,
                   Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  const T inverse_mu = static_cast<T>(1 / status.mu);
  const T threshold = static_cast<T>(rule.lambda / status.mu);
  sweep<true>(s, status, sums, [=](int i, T fit) HWY_ATTR {
    const T pull = pull_of(s.A[i], s.Y[i], inverse_mu);
    const T e = shrink(fit - pull, threshold * s.W[i]);
    const T change = e - s.E[i];
    s.E[i] = e;
    return Terms<T>{pull + e - s.D[i], change * change, s.W[i] * std::abs(e)};
  });
}

template <class T>
void update_multiplier(const Iterate<T>& x, const StepRule& /*rule*/, const InnerStatus& status,
                       Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  const T last_mu = static_cast<T>(status.last_mu);
  const T inverse_mu = static_cast<T>(1 / status.mu);
  sweep<false>(s, status, sums, [=](int i, T fit) HWY_ATTR {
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
void gap_terms(const Iterate<T>& x, const StepRule& /*rule*/, const InnerStatus& status,
               Stretch stretch, Sums& sums) {
  const Slice<T> s(x, stretch);
  Local<T> fit;
  s.fit(status, fit);
  for (int i = 0; i < s.size; ++i) {
    sums.first += s.W[i] * std::abs(fit[i] - s.S[i]);
    sums.second += static_cast<double>(s.Y[i]) * s.D[i];
    sums.largest = std::max<double>(sums.largest, std::abs(s.Y[i]));
  }
}

template <class T>
double sum_of_squares(const T* x, std::size_t size) {
  double sum = 0;
  for (std::size_t first = 0; first < size; first += Stretch::max_size) {
    const auto count = static_cast<int>(std::min<std::size_t>(Stretch::max_size, size - first));
    add_dots(Ref<T>{const_cast<T*>(x) + first, count, 1}, {0, count}, x + first, &sum);
  }
  return sum;
}

template <class T>
void add_gram(Ref<T> a, Stretch rows, double* gram) {
  constexpr int short_block = 64;  // Keeps the widest matrix's share of the stack small.
  std::array<double, (max_parameters + 2) * short_block> wide;
  const int block = 4 * a.cols <= max_parameters + 2 ? 4 * short_block : short_block;
  for (int done = 0; done < rows.size; done += block) {
    const int size = std::min(block, rows.size - done);
    for (int j = 0; j < a.cols; ++j) {
      std::copy_n(a.columns(j, 1).data + rows.first + done, size, &wide[j * block]);
      add_dots(Ref<double>{wide.data(), block, j + 1}, {0, size}, &wide[j * block],
               gram + j * a.cols);
    }
  }
}

template <class T>
void combine(Ref<T> a, const double* mix, Stretch rows, Ref<T> out) {
  for (int j = 0; j < out.cols; ++j) {
    add_columns(zeros<T>.data(), a, mix + j * a.cols, 1, rows, out.columns(j, 1).data + rows.first);
  }
}

template <class T>
constexpr Passes<T> table{project_residual<T>, write_target<T>,      update_low_rank<T>,
                          update_sparse<T>,    update_multiplier<T>, gap_terms<T>,
                          sum_of_squares<T>,   add_gram<T>,          combine<T>,
                          add_dots<T>,         subtract_columns<T>};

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
