#pragma once

// A block-diagonal B. The matrix's entries, columns first, are cut into runs of one length, and
// each run moves along p directions of its own. For RASL a run is a column, and so a picture. For a
// spline mesh it is the part of a column within one cell.

#include <cstddef>

#include "backend/formulas.hpp"
#include "backend/memory.hpp"

namespace tilt::detail {

template <class T>
struct LocalBasis {
  /// A run's p columns, then the next run's. Those of a run are orthonormal, or zero.
  Ref<T> columns;
  /// c: p × runs, with p ≤ `max_parameters`.
  Ref<T> coefficients;

  TILT_HOST_DEVICE Ref<T> of_run(int run) const {
    const int count = coefficients.rows;
    return {columns.data + std::size_t{1} * run * count * columns.rows, columns.rows, count};
  }
};

/// What Bᵀ is applied to.
enum class Projected {
  misfit,         ///< A + E − D.
  pulled_misfit,  ///< A + E − D + Y/`last_mu`.
  multiplier,     ///< Y.
};

/// The same with its matrices, in a back end's memory.
template <class T>
struct ProjectedTerms {
  Projected what;
  const T *data, *low_rank, *sparse, *multiplier;

  TILT_HOST_DEVICE T at(std::size_t i, T inverse_mu) const {
    if (what == Projected::multiplier) {
      return multiplier[i];
    }
    const T misfit = low_rank[i] + sparse[i] - data[i];
    return what == Projected::misfit ? misfit : pull_of(misfit, multiplier[i], inverse_mu);
  }
};

}  // namespace tilt::detail
