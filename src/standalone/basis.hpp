#pragma once

#include "backend/backend.hpp"
#include "solver/small_matrix.hpp"

namespace tilt::detail {

/// B = J·to_parameters is orthonormal, and Q·to_parameters = 0. B is zero where D is missing.
template <class T>
struct Basis {
  Held<T> columns;
  SmallMatrix to_parameters;
};

/// For a J of so many columns and any rank, by two rounds of whitening.
template <class T>
Basis<T> build_basis(Backend<T>& backend, MemorySpace& memory, const MovedData<T>& problem,
                     int parameters, const MatrixView<T>& constraints);

}  // namespace tilt::detail
