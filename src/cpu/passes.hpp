#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "backend/backend.hpp"

namespace tilt::detail {

/// A stretch of a matrix's elements, short enough to stay in the first-level cache.
struct Stretch {
  static constexpr int max_size = 1024;
  std::size_t first = 0;
  int size = 0;
};

/// Elements that one thread takes at a time.
inline constexpr std::size_t share_size = std::size_t{64} * Stretch::max_size;

inline int count_shares(std::size_t size) {
  return static_cast<int>((size + share_size - 1) / share_size);
}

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

/// What a pass adds up.
struct Sums {
  std::array<double, max_parameters> projection{};
  std::array<double, max_parameters> of_multiplier{};  ///< BᵀY.
  double first = 0;
  double second = 0;
  double largest = 0;
};

/// `Backend`'s passes over one stretch, compiled for each instruction set.
template <class T>
struct Passes {
  using Pass = void (*)(const Iterate<T>&, const StepRule&, const InnerStatus&, Stretch, Sums&);

  Pass project_residual;  ///< projection = Bᵀ(A + E − D).
  Pass write_target;
  Pass update_low_rank;    ///< projection; first = ‖ΔA‖².
  Pass update_sparse;      ///< projection; first = ‖ΔE‖²; second = ‖W ∘ E‖₁.
  Pass update_multiplier;  ///< first = ‖residual‖²; second = ‖ΔM‖².
  Pass gap_terms;          ///< first = misfit; second = ⟨Y, D⟩; largest = max |Y|.

  double (*sum_of_squares)(const T* x, std::size_t size);
  /// Adds the rows of one stretch to the upper triangle of `gram`.
  void (*add_gram)(Ref<T> a, Stretch rows, double* gram);
  void (*combine)(Ref<T> a, const double* mix, Stretch rows, Ref<T> out);
  /// sums[j] += ⟨column j of `a`, values⟩, over one stretch of `a`.
  void (*add_dots)(Ref<T> a, Stretch rows, const T* values, double* sums);
  /// values −= a·coefficients, over one stretch of `a`.
  void (*subtract_columns)(Ref<T> a, const double* coefficients, Stretch rows, T* values);
};

/// The versions for the best instruction set of this CPU.
template <class T>
const Passes<T>& passes();

}  // namespace tilt::detail
