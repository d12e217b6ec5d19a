#include "standalone/problem_checks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <type_traits>

#include "base/checks.hpp"

void tilt::validate_size(int rows, int cols, const Limits& limits) {
  detail::require(rows > 0 && cols > 0, "D is empty");
  constexpr std::int64_t usual = 1 << 27;  // Its solve takes 5 GB in double.
  const std::int64_t square = std::int64_t{limits.max_solved_side} * limits.max_solved_side;
  const bool is_lowered = limits.max_solved_side < Limits().max_solved_side;
  const std::int64_t most =
      limits.max_matrix_entries.value_or(is_lowered ? square : std::max(square, usual));
  const auto refuse_above = [&](std::int64_t limit, const char* advice) {
    if (std::int64_t{rows} * cols > limit) {
      throw Error(ErrorCode::limit_exceeded, "a matrix of " + detail::describe({rows, cols}) +
                                                 " exceeds the limit of " + std::to_string(limit) +
                                                 " entries" + advice);
    }
  };
  refuse_above(std::numeric_limits<int>::max(), ", which no option raises");
  refuse_above(most, "; max_matrix_entries raises it");
}

namespace tilt::detail {
namespace {

template <class T>
void check_view(const MatrixView<T>& matrix, const std::string& name) {
  require(matrix.rows >= 0 && matrix.cols >= 0, name + " has a negative size");
  require(matrix.data != nullptr || matrix.rows == 0 || matrix.cols == 0,
          name + " has a null pointer");
}

template <class T>
void check_options(const InnerOptions& options) {
  to_string(options.method);
  require(options.max_iterations > 0, "the iteration limit must be positive");
  require(options.threads >= 0, "the number of threads must not be negative");
  require(options.gap_tolerance.value_or(1) > 0, "the gap tolerance must be positive");
  require(!(options.gap_tolerance && options.objective_target),
          "give a gap tolerance or an objective target, not both");
  require(options.noise >= 0 && std::isfinite(options.noise),
          "the noise must be a finite standard deviation, and not negative");
  require(options.max_rank.value_or(1) > 0, "max_rank must be positive");
  if constexpr (std::is_same_v<T, float>) {
    require(options.tolerance >= 1e-6 && options.tolerance < 1,
            "in float the tolerance must be from 1e-6 to under 1; solve in double for less");
  }
  require(options.tolerance >= 1e-13 && options.tolerance < 1,
          "the tolerance must be from 1e-13 to under 1");
}

template <class T>
MatrixView<T> whole(const Matrix<T>& on_host, const MatrixView<T>& on_device) {
  require(on_host.values.size() == std::size_t{1} * on_host.rows * on_host.cols,
          "a matrix of the warm start has another size than its values");
  const MatrixView<T> view = either(on_host, on_device);
  check_view(view, "the warm start");
  return view;
}

template <class T>
void check_warm_start(const InnerResult<T>& start, const MatrixView<T>& data) {
  const DeviceMatrices<T>& there = start.on_device;
  for (const MatrixView<T>& part :
       {whole(start.low_rank, there.low_rank), whole(start.sparse, there.sparse),
        whole(start.multiplier, there.multiplier)}) {
    require(part.rows == data.rows && part.cols == data.cols,
            "the warm start has another size than D");
  }
  const MatrixView<T> factor = whole(start.factor, there.factor);
  const int side = std::min(data.rows, data.cols);
  require(factor.rows == 0 || factor.cols == 0 || (factor.rows == side && factor.cols <= side),
          "the warm start's factor has another size than D calls for");
}

}  // namespace

template <class T>
void check_problem(const InnerProblem<T>& problem, const InnerOptions& options,
                   const InnerResult<T>* warm_start) {
  const auto& [data, jacobian, constraints, lambda, observed] = problem;
  check_options<T>(options);
  require(!lambda || (*lambda > 0 && std::isfinite(*lambda)), "lambda must be positive and finite");
  validate_size(data.rows, data.cols, options.limits);
  require(jacobian.cols == 0 || jacobian.rows == std::int64_t{data.rows} * data.cols,
          "J needs one row for each entry of D");
  require(jacobian.cols >= 0 && jacobian.cols <= max_parameters, "J may have 0 to 32 columns");
  require(constraints.rows == 0 || constraints.cols == jacobian.cols,
          "Q needs as many columns as J");
  require((observed.rows == 0 && observed.cols == 0) ||
              (observed.rows == data.rows && observed.cols == data.cols),
          "observed has another size than D");
  check_view(data, "D");
  check_view(jacobian, "J");
  check_view(constraints, "Q");
  check_view(observed, "observed");
  if (warm_start != nullptr) {
    check_warm_start(*warm_start, data);
  }
}

template void check_problem(const InnerProblem<float>&, const InnerOptions&,
                            const InnerResult<float>*);
template void check_problem(const InnerProblem<double>&, const InnerOptions&,
                            const InnerResult<double>*);

}  // namespace tilt::detail
