#include "solver/standalone.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <string>
#include <utility>

#include "base/checks.hpp"

namespace tilt::detail {
namespace {

/// The inner loop wants rows ≥ cols, and the problem is the same for the transpose.
struct Layout {
  int rows;
  int cols;
  bool is_transposed = rows <= cols;

  /// For a factor, which is never wide, and whose transpose would not do.
  template <class Shaped>
  static Layout as_it_is(const Shaped& matrix) {
    return {matrix.rows, matrix.cols, false};
  }

  int tall_rows() const { return std::max(rows, cols); }
  int tall_cols() const { return std::min(rows, cols); }
  std::size_t size() const { return static_cast<std::size_t>(rows) * cols; }

  /// Calls `visit(row, col, index in the back end's matrix)`.
  template <class Visit>
  void for_each(const Visit& visit) const {
    std::size_t index = 0;
    for (int j = 0; j < tall_cols(); ++j) {
      for (int i = 0; i < tall_rows(); ++i) {
        is_transposed ? visit(j, i, index++) : visit(i, j, index++);
      }
    }
  }
};

template <class T>
void check_view(const MatrixView<T>& matrix, const std::string& name) {
  require(matrix.rows >= 0 && matrix.cols >= 0, name + " has a negative size");
  require(matrix.data != nullptr || matrix.rows == 0 || matrix.cols == 0,
          name + " has a null pointer");
}

/// Throws unless all the values are finite.
template <class T>
double largest_magnitude(const T* values, std::size_t size, const std::string& name) {
  T largest = 0;
  T zero_if_finite = 0;
#pragma omp simd reduction(max : largest) reduction(+ : zero_if_finite)
  for (std::size_t i = 0; i < size; ++i) {
    largest = std::abs(values[i]) > largest ? std::abs(values[i]) : largest;
    zero_if_finite += 0 * values[i];
  }
  require(zero_if_finite == 0, name + " holds a NaN or an infinity");
  return largest;
}

template <class T>
void divide(T* values, std::size_t size, double divisor) {
  std::transform(values, values + size, values,
                 [by = static_cast<T>(divisor)](T value) { return value / by; });
}

template <class T>
std::vector<T> pack(const MatrixView<T>& matrix, Layout layout) {
  std::vector<T> packed(layout.size());
  layout.for_each([&](int row, int col, std::size_t index) { packed[index] = matrix(row, col); });
  return packed;
}

template <class T>
std::vector<T> pack(const MatrixView<T>& matrix) {
  return pack(matrix, {matrix.rows, matrix.cols});
}

template <class T>
void check(const InnerProblem<T>& problem, const InnerOptions& options,
           const InnerResult<T>* warm_start) {
  const auto& [data, jacobian, constraints, lambda] = problem;
  to_string(options.method);
  require(options.max_iterations > 0, "the iteration limit must be positive");
  require(options.threads >= 0, "the number of threads must not be negative");
  require(options.gap_tolerance.value_or(1) > 0, "the gap tolerance must be positive");
  require(!(options.gap_tolerance && options.objective_target),
          "give a gap tolerance or an objective target, not both");
  require(!lambda || (*lambda > 0 && std::isfinite(*lambda)), "lambda must be positive and finite");
  require(data.rows > 0 && data.cols > 0, "D is empty");
  check_matrix_limit({data.cols, data.rows}, options.limits);
  require(jacobian.cols == 0 || jacobian.rows == std::int64_t{data.rows} * data.cols,
          "J needs one row for each entry of D");
  require(jacobian.cols >= 0 && jacobian.cols <= max_parameters, "J may have 0 to 32 columns");
  require(constraints.rows == 0 || constraints.cols == jacobian.cols,
          "Q needs as many columns as J");
  check_view(data, "D");
  check_view(jacobian, "J");
  check_view(constraints, "Q");
  const std::vector<T> entries = pack(constraints);
  largest_magnitude(entries.data(), entries.size(), "Q");
  if (warm_start != nullptr) {
    for (const auto* part : {&warm_start->low_rank, &warm_start->sparse, &warm_start->multiplier}) {
      require(part->rows == data.rows && part->cols == data.cols &&
                  part->values.size() == Layout{data.rows, data.cols}.size(),
              "the warm start has another size than D");
      largest_magnitude(part->values.data(), part->values.size(), "the warm start");
    }
    const Matrix<T>& factor = warm_start->factor;
    const int side = std::min(data.rows, data.cols);
    require(
        factor.values.empty() || (factor.rows == side && factor.cols > 0 && factor.cols <= side &&
                                  factor.values.size() == Layout{side, factor.cols}.size()),
        "the warm start's factor has another size than D calls for");
    largest_magnitude(factor.values.data(), factor.values.size(), "the warm start");
  }
}

template <class T>
Matrix<T> unpack(const std::vector<T>& packed, Layout layout, double factor) {
  Matrix<T> matrix(layout.rows, layout.cols);
  layout.for_each([&](int row, int col, std::size_t index) {
    matrix(row, col) = static_cast<T>(packed[index] * factor);
  });
  return matrix;
}

/// D + JΔτ at one entry.
template <class T>
double moved_data(const InnerProblem<T>& problem, const std::vector<T>& delta_tau, int row,
                  int col) {
  double value = problem.data(row, col);
  for (int k = 0; k < std::min<int>(problem.jacobian.cols, delta_tau.size()); ++k) {
    value += problem.jacobian(row * problem.data.cols + col, k) * delta_tau[k];
  }
  return value;
}

/// ‖D + JΔτ − A − E‖: how far the problem has moved from an earlier solution.
template <class T>
double residual_of(const InnerResult<T>& earlier, const InnerProblem<T>& problem) {
  double sum = 0;
  Layout{problem.data.rows, problem.data.cols}.for_each(
      [&](int row, int col, std::size_t /*index*/) {
        const double residual = moved_data(problem, earlier.delta_tau, row, col) -
                                earlier.low_rank(row, col) - earlier.sparse(row, col);
        sum += residual * residual;
      });
  return std::sqrt(sum);
}

}  // namespace

template <class T>
typename StandaloneSolver<T>::Basis StandaloneSolver<T>::build_basis(
    const InnerProblem<T>& problem) {
  const Layout layout{problem.data.rows, problem.data.cols};
  const MatrixView<T>& jacobian = problem.jacobian;
  const auto size = static_cast<int>(layout.size());
  const int count = jacobian.cols;
  if (count == 0) {
    return {{nullptr, size, 0}, {}};
  }

  // Each column goes up at unit scale, so that a parameter's units do not decide J's rank.
  packed_.resize(layout.size() * count);
  layout.for_each([&](int row, int col, std::size_t index) {
    for (int k = 0; k < count; ++k) {
      packed_[index + layout.size() * k] = jacobian(row * layout.cols + col, k);
    }
  });
  SmallMatrix units = SmallMatrix::zero(count, count);
  SmallMatrix constraints = SmallMatrix::zero(problem.constraints.rows, count);
  for (int k = 0; k < count; ++k) {
    T* column = &packed_[layout.size() * k];
    const double largest = largest_magnitude(column, size, "J");
    const double unit = largest > 0 ? largest : 1;
    divide(column, size, unit);
    units(k, k) = 1 / unit;
    for (int row = 0; row < constraints.rows; ++row) {
      constraints(row, k) = problem.constraints(row, k) / unit;
    }
  }
  const Ref<T> raw = basis_.shape(size, count);
  memory_.upload(packed_, raw);

  // Δτ = Nz meets the constraints for any z. A second whitening removes the first one's rounding.
  const SmallMatrix null = null_space(constraints);
  const SmallMatrix gram{count, count, backend_.exact_gram(raw)};
  const double noise = std::max(1e-13, std::pow(30 * std::numeric_limits<T>::epsilon(), 2));
  const double largest = *std::max_element(gram.values.begin(), gram.values.end());
  const SmallMatrix rough = null * whitening(transpose(null) * gram * null, noise * largest);
  if (rough.cols == 0) {
    return {{nullptr, size, 0}, rough};
  }
  const Ref<T> nearly = spare_.shape(size, rough.cols);
  backend_.combine(raw, rough.values, nearly);
  const SmallMatrix fine = whitening({rough.cols, rough.cols, backend_.exact_gram(nearly)}, 1e-6);
  backend_.combine(nearly, fine.values, raw.columns(0, fine.cols));
  return {raw.columns(0, fine.cols), units * rough * fine};
}

template <class T>
InnerResult<T> StandaloneSolver<T>::solve(const InnerProblem<T>& problem,
                                          const InnerOptions& options,
                                          const InnerResult<T>* warm_start) {
  const auto started = std::chrono::steady_clock::now();
  check(problem, options, warm_start);
  const Layout layout{problem.data.rows, problem.data.cols};
  std::vector<T> entries = pack(problem.data);
  const double scale = largest_magnitude(entries.data(), entries.size(), "D");
  const Basis basis = build_basis(problem);

  InnerResult<T> result;
  result.sparse = Matrix<T>(layout.rows, layout.cols);
  result.delta_tau.resize(problem.jacobian.cols);
  if (scale == 0) {
    result.low_rank = result.multiplier = result.sparse;
    result.converged = true;
    return result;
  }

  const Ref<T> data = data_.shape(layout.tall_rows(), layout.tall_cols());
  const Ref<T> flat = data.reshaped(static_cast<int>(data.size()), 1);
  const auto upload = [&](std::vector<T> values, double divisor, Ref<T> target) {
    divide(values.data(), values.size(), divisor);
    memory_.upload(values, target);
  };
  upload(std::move(entries), scale, data);
  const double norm2 = backend_.exact_gram(flat).front();
  double fitted2 = 0;
  if (!basis.columns.empty()) {
    const Ref<T> fit = spare_.shape(basis.columns.cols, 1);
    backend_.multiply(1, basis.columns, Op::transposed, flat, Op::plain, 0, fit);
    fitted2 = backend_.exact_gram(fit).front();
  }

  InnerSettings settings;
  settings.method = options.method;
  settings.svd_step = options.svd_step;
  settings.lambda = problem.lambda.value_or(1 / std::sqrt(data.rows));
  settings.data_norm =
      std::sqrt(std::max(norm2 - fitted2, 1e3 * std::numeric_limits<T>::epsilon() * norm2));
  settings.max_iterations = options.max_iterations;
  settings.gap_tolerance = options.gap_tolerance;
  if (options.objective_target) {
    settings.objective_target = *options.objective_target / scale;
  }
  // Too many columns cost a few slow iterations; too few cost many.
  settings.expected_rank =
      warm_start != nullptr ? std::clamp(warm_start->rank, 0, data.cols) : data.cols * 9 / 16;
  settings.on_iteration = options.on_iteration;
  if (warm_start != nullptr && options.method == Method::fast) {
    settings.warm_residual = residual_of(*warm_start, problem) / scale;
    settings.outgrew_factors =
        warm_start->factor.values.empty() && warm_start->full_factorisations > 0;
  }
  loop_.prepare(data.rows, data.cols, settings);
  const Iterate<T>& x = loop_.iterate();
  if (warm_start != nullptr && starts_warm(options.method)) {
    upload(pack(warm_start->low_rank.view()), scale, x.low_rank);
    upload(pack(warm_start->sparse.view()), scale, x.sparse);
    upload(pack(warm_start->multiplier.view()), 1, x.multiplier);
    const Matrix<T>& factor = warm_start->factor;
    if (!factor.values.empty() && !loop_.factor().empty()) {
      upload(pack(factor.view(), Layout::as_it_is(factor)), std::sqrt(scale),
             loop_.adopt_factor(factor.cols));
    }
  }
  const InnerOutcome outcome = loop_.solve({data, {}, basis.columns});
  result.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();

  const Certificate bounds = options.certificate ? loop_.certify() : loop_.estimate(outcome);
  result.objective = scale * bounds.primal;
  result.duality_gap = scale * std::max(0.0, bounds.primal - bounds.dual);
  result.rank = bounds.rank;
  result.iterations = outcome.iterations;
  result.full_factorisations = outcome.full_factorisations;
  result.converged = outcome.converged;
  result.low_rank = unpack(memory_.download(x.shrunk), layout, scale);
  result.multiplier = unpack(memory_.download(x.multiplier), layout, 1);
  if (const Ref<T> factor = loop_.factor(); !factor.empty()) {
    result.factor = unpack(memory_.download(factor), Layout::as_it_is(factor), std::sqrt(scale));
  }
  for (int k = 0; k < problem.jacobian.cols; ++k) {
    double sum = 0;
    for (int j = 0; j < basis.columns.cols; ++j) {
      sum += basis.to_parameters(k, j) * outcome.status.coefficients[j];
    }
    result.delta_tau[k] = static_cast<T>(scale * sum);
  }
  layout.for_each([&](int row, int col, std::size_t /*index*/) {
    result.sparse(row, col) =
        static_cast<T>(moved_data(problem, result.delta_tau, row, col) - result.low_rank(row, col));
  });
  return result;
}

template class StandaloneSolver<float>;
template class StandaloneSolver<double>;

}  // namespace tilt::detail
