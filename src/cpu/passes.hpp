#pragma once

#include <array>

#include "backend/backend.hpp"
#include "cpu/stretches.hpp"

namespace tilt::detail {

/// What a pass adds up.
struct Sums {
  std::array<double, max_parameters> projection{};
  double first = 0;
  double second = 0;
};

/// The iteration's passes over one stretch, compiled for each instruction set.
template <class T>
struct Passes {
  using Pass = void (*)(const Iterate<T>&, const StepRule&, const InnerStatus&, Stretch, Sums&);

  Pass project_residual;    ///< projection = Bᵀ(A + E − D).
  Pass project_multiplier;  ///< projection = BᵀY.
  Pass write_target;
  Pass update_low_rank;    ///< projection; first = ‖ΔA‖².
  Pass update_sparse;      ///< projection; first = ‖ΔE‖²; second = ‖W ∘ E‖₁.
  Pass update_multiplier;  ///< first = ‖residual‖²; second = ‖ΔM‖².
  Pass update_all;         ///< first = ‖residual‖²; second = ‖ΔE‖².
  /// Y −= B·coefficients.
  void (*subtract_from_multiplier)(const Iterate<T>&, const double* coefficients, Stretch);
};

/// The versions for the best instruction set of this CPU.
template <class T>
const Passes<T>& passes();

}  // namespace tilt::detail
