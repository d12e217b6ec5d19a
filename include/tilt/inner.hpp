#pragma once

// The convex inner problem:
//
//   minimise ‖A‖∗ + λ‖E‖₁   subject to   D + JΔτ = A + E,   QΔτ = 0.
//
// Solve it with `Solver::solve`. Without J it is robust PCA.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "tilt/export.hpp"
#include "tilt/image.hpp"
#include "tilt/options.hpp"

namespace tilt {

/// A borrowed matrix. Strides count elements.
template <class T>
struct MatrixView {
  const T* data = nullptr;
  int rows = 0;
  int cols = 0;
  std::ptrdiff_t row_stride = 0;
  std::ptrdiff_t col_stride = 0;
  /// Only a GPU can solve a matrix in device memory; see `cuda::device_matrix`.
  Memory memory = Memory::host;

  static MatrixView row_major(const T* data, int rows, int cols) {
    return {data, rows, cols, cols, 1};
  }
  static MatrixView column_major(const T* data, int rows, int cols) {
    return {data, rows, cols, 1, rows};
  }

  const T& operator()(int row, int col) const { return data[row * row_stride + col * col_stride]; }
};

/// An owned matrix, rows first.
template <class T>
struct Matrix {
  int rows = 0;
  int cols = 0;
  std::vector<T> values;

  Matrix() = default;
  Matrix(int row_count, int col_count)
      : rows(row_count), cols(col_count), values(static_cast<std::size_t>(row_count) * col_count) {}

  T& operator()(int row, int col) { return values[static_cast<std::size_t>(row) * cols + col]; }
  const T& operator()(int row, int col) const { return view()(row, col); }

  MatrixView<T> view() const { return MatrixView<T>::row_major(values.data(), rows, cols); }
  operator MatrixView<T>() const { return view(); }
};

/// The most columns that J may have.
inline constexpr int max_parameters = 32;

template <class T>
struct InnerProblem {
  /// D, m × n.
  MatrixView<T> data;
  /// J, mn × p, of any rank. Row `i * n + j` belongs to D(i, j).
  MatrixView<T> jacobian;
  /// Q, l × p, of any rank and scale.
  MatrixView<T> constraints;
  /// If absent, 1/√(max(m, n) · the share of D that is observed).
  std::optional<double> lambda;
  /// m × n, and not zero where D is known. Elsewhere D and J may hold anything, NaN too, and A
  /// fills the gap. If empty, all of D is known.
  MatrixView<std::uint8_t> observed = {};
};

/// Throws as `Solver::solve` would for a D of this size, so that it need not be built to find out.
TILT_API void validate_size(int rows, int cols, const Limits& limits = {});

struct InnerOptions {
  Method method = Method::fast;
  SvdStep svd_step = SvdStep::scaled;
  /// Stop at this duality gap, relative to the objective. If absent, each method stops by its own
  /// residual tests, which costs less and proves less.
  std::optional<double> gap_tolerance;
  /// Or stop at the first iteration whose objective is no higher than this. Costs even more.
  std::optional<double> objective_target;
  int max_iterations = 1000;
  /// 0 means all cores.
  int threads = 0;
  Limits limits;
  /// Sees the count of iterations and the relative residual after each; return false to cancel.
  std::function<bool(int iterations, double residual)> on_iteration;
  /// Whether to end by proving `duality_gap`. Without that, the gap is all of `objective`.
  bool certificate = true;

  /// The standard deviation of noise in every entry of D. With it, the constraint is
  /// D + JΔτ = A + E + N, the objective gains ‖N‖²/2τ, and τ is just above the noise's largest
  /// singular value, so that the noise adds nothing to the rank.
  double noise = 0;
  /// The relative residual to stop at. A's error is of the same order.
  double tolerance = 1e-4;
  /// A cap on the rank of A. Where it binds the problem is not convex, so the gap stays open.
  std::optional<int> max_rank = std::nullopt;
};

/// A matrix of a result that stays on the GPU, rows first and with no padding.
template <class T>
struct DeviceMatrix : MatrixView<T> {
  /// The matrix lives as long as any copy of this does, even beyond its solver.
  std::shared_ptr<void> owner;
};

template <class T>
struct DeviceMatrices {
  DeviceMatrix<T> low_rank, sparse, multiplier, factor, u, v;
  DeviceMatrix<std::uint8_t> outliers;
};

/// A solution, and the warm start for a nearby problem.
template <class T>
struct InnerResult {
  Matrix<T> low_rank;  ///< A.
  /// E = D + JΔτ − A − N, so the constraint holds even before convergence; 0 where D is missing.
  Matrix<T> sparse;
  Matrix<T> multiplier;  ///< Y.
  std::vector<T> delta_tau;

  double objective = 0;
  /// The optimum lies between `objective - duality_gap` and `objective`.
  double duality_gap = 0;
  int rank = 0;
  int iterations = 0;
  /// Iterations that factorised the whole matrix.
  int full_factorisations = 0;
  bool converged = false;
  /// Wall time of the set-up and the iterations, without the closing duality gap.
  double seconds = 0;

  /// For a warm start by `fast`: its factor of A along the shorter side, if it ended with one.
  Matrix<T> factor;

  /// A = U·diag(σ)·Vᵀ. U and V have `rank` orthonormal columns, and σ descends.
  Matrix<T> u = {};
  std::vector<T> singular_values = {};
  Matrix<T> v = {};
  /// 1 where E is more than the tolerance and the noise can explain.
  Matrix<std::uint8_t> outliers = {};

  /// If D is in device memory, every `Matrix` above is empty, and lies here instead.
  DeviceMatrices<T> on_device = {};
};

}  // namespace tilt
