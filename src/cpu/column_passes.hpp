#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "backend/backend.hpp"
#include "cpu/stretches.hpp"

namespace tilt::detail {

/// The whole of an n × n Gram matrix, from each share's upper triangle.
inline std::vector<double> gram_of_parts(const std::vector<double>& parts, int n) {
  std::vector<double> gram(std::size_t{1} * n * n);
  for (std::size_t first = 0; first < parts.size(); first += gram.size()) {
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) {
        gram[i + j * n] += parts[first + std::min(i, j) + std::max(i, j) * n];
      }
    }
  }
  return gram;
}

/// The algebra of a few long columns, compiled for each instruction set.
template <class T>
struct ColumnPasses {
  double (*sum_of_squares)(const T* x, std::size_t size);
  /// Adds the rows of one stretch to the upper triangle of `gram`.
  void (*add_gram)(Ref<T> a, Stretch rows, double* gram);
  void (*combine)(Ref<T> a, const double* mix, Stretch rows, Ref<T> out);
  /// sums[j] += ⟨column j of `a`, values⟩, over one stretch of `a`.
  void (*add_dots)(Ref<T> a, Stretch rows, const T* values, double* sums);
  /// out = start + a·coefficients, over one stretch of `a`.
  void (*add_columns)(const T* start, Ref<T> a, const double* coefficients, Stretch rows, T* out);
  /// Each row of two columns.
  void (*turn)(Rotation<T> rotation, Ref<T> pair);
};

template <class T>
const ColumnPasses<T>& column_passes();

}  // namespace tilt::detail
