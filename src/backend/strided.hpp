#pragma once

#include <cstddef>

#include "backend/formulas.hpp"
#include "backend/memory.hpp"

namespace tilt::detail {

enum class Op { plain, transposed };

/// A view of a matrix, which may be part of another, transposed or reversed.
template <class T>
struct Strided {
  T* data;
  int rows;
  int cols;
  std::ptrdiff_t row_step;
  std::ptrdiff_t col_step;

  TILT_HOST_DEVICE T& operator()(int row, int col) const {
    return data[row * row_step + col * col_step];
  }
  Strided<const T> read_only() const { return {data, rows, cols, row_step, col_step}; }

  Strided part(int row, int col, int row_count, int col_count) const {
    return {&(*this)(row, col), row_count, col_count, row_step, col_step};
  }
  Strided band(int row, int row_count) const { return part(row, 0, row_count, cols); }
  Strided transposed() const { return {data, cols, rows, col_step, row_step}; }
  Strided after(Op op) const { return op == Op::plain ? *this : transposed(); }
  Strided last_column_first() const {
    return {&(*this)(0, cols - 1), rows, cols, row_step, -col_step};
  }
  Strided last_entry_first() const {
    return {&(*this)(rows - 1, cols - 1), rows, cols, -row_step, -col_step};
  }
};

template <class T>
Strided<T> strided(Ref<T> matrix, Op op = Op::plain) {
  return Strided<T>{matrix.data, matrix.rows, matrix.cols, 1, matrix.rows}.after(op);
}

}  // namespace tilt::detail
