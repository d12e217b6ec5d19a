// Compiled once for each instruction set, like passes.cpp.

#include "cpu/column_passes.hpp"

#include <array>
#include <type_traits>

#include "base/instruction_sets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/column_passes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilt::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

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

template <class T>
void add_columns(const T* start, Ref<T> a, const double* coefficients, Stretch rows, T* out) {
  if (a.cols == 0) {
    std::copy_n(start, rows.size, out);
  }
  for_each_group(a.cols, [&](int first, auto count) HWY_ATTR {
    const T* columns = a.columns(first, count).data + rows.first;
    const T* before = first == 0 ? start : out;
    const std::ptrdiff_t pitch = a.rows;
    const int size = rows.size;
    T factors[count];
    for (int j = 0; j < count; ++j) {
      factors[j] = static_cast<T>(coefficients[first + j]);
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
    add_columns(zeros<T>.data(), a, mix + j * a.cols, rows, out.columns(j, 1).data + rows.first);
  }
}

template <class T>
void turn(Rotation<T> rotation, Ref<T> pair) {
  T* first = pair.data;
  T* second = first + pair.rows;
#pragma omp simd
  for (int i = 0; i < pair.rows; ++i) {
    rotation.turn(first[i], second[i]);
  }
}

template <class T>
constexpr ColumnPasses<T> table{sum_of_squares<T>, add_gram<T>,    combine<T>,
                                add_dots<T>,       add_columns<T>, turn<T>};

}  // namespace

const ColumnPasses<float>* float_column_passes() { return &table<float>; }
const ColumnPasses<double>* double_column_passes() { return &table<double>; }

}  // namespace tilt::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilt::detail {

template <>
const ColumnPasses<float>& column_passes() {
  return *TILT_BEST_VERSION(float_column_passes)();
}

template <>
const ColumnPasses<double>& column_passes() {
  return *TILT_BEST_VERSION(double_column_passes)();
}

}  // namespace tilt::detail
#endif
