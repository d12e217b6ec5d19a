#pragma once

// Plain dense algebra that shares nothing with the library, as the tests' independent answer.

#include <cstdint>
#include <deque>
#include <functional>
#include <vector>

#include "backend/context.hpp"
#include "tilt/tilt.hpp"

namespace tilt::test {

/// Columns first, like a back end's matrices.
struct Dense {
  int rows = 0;
  int cols = 0;
  std::vector<double> values;

  double& operator()(int row, int col) { return values[row + col * rows]; }
  double operator()(int row, int col) const { return values[row + col * rows]; }
  Dense reshaped(int new_rows, int new_cols) const { return {new_rows, new_cols, values}; }
};

Dense zeros(int rows, int cols);
Dense identity(int size);
Dense diagonal(const Dense& column);
Dense gaussian(int rows, int cols, unsigned seed);

Dense operator+(const Dense& a, const Dense& b);
Dense operator-(const Dense& a, const Dense& b);
Dense operator*(const Dense& a, const Dense& b);
Dense operator*(double factor, const Dense& a);
Dense transpose(const Dense& a);
Dense inverse(const Dense& a);
Dense shrunk(Dense a, double threshold);

double dot(const Dense& a, const Dense& b);
double norm(const Dense& a);
double sum_of_magnitudes(const Dense& a);
double largest_magnitude(const Dense& a);

struct DenseSvd {
  Dense u, sigma, v;
};
DenseSvd svd(const Dense& a);

template <class T>
Dense dense(const Matrix<T>& matrix) {
  return transpose({matrix.cols, matrix.rows, {matrix.values.begin(), matrix.values.end()}});
}

template <class T>
Matrix<T> matrix(const Dense& a) {
  Matrix<T> result(a.rows, a.cols);
  const std::vector<double> values = transpose(a).values;
  result.values.assign(values.begin(), values.end());
  return result;
}

/// The CPU back end, and matrices on it.
class OnCpu {
 public:
  detail::Context& context() { return *context_; }
  detail::Backend<double>& backend() { return context_->backend<double>(); }

  detail::Ref<double> put(const Dense& a) {
    std::vector<double>& values = held_.emplace_back(a.values);
    return {values.data(), a.rows, a.cols};
  }
  static Dense get(detail::Ref<double> a) { return {a.rows, a.cols, {a.data, a.data + a.size()}}; }

 private:
  std::unique_ptr<detail::Context> context_ = Device::cpu().provider().open();
  detail::Entered entered_{*context_, 2};
  std::deque<std::vector<double>> held_;
};

/// Calls `test` once for each instruction set that this CPU has.
void for_each_instruction_set(const std::function<void()>& test);

}  // namespace tilt::test
