#pragma once

// The SVD of a matrix whose row space is known, as in the second stage of a randomised SVD (Halko,
// Martinsson and Tropp, 2011). It costs a few products that are only as wide as that space.

#include <vector>

#include "backend/backend.hpp"

namespace tilt::detail {

/// `values` and `v` lack the singular values that are left out.
template <class T>
struct Spectrum {
  Held<T> sigma, v;
  std::vector<T> values;
};

/// σ and V of a tall matrix, but for the values that are mere rounding or not above `least`. Throws
/// `Error` if the factorisation fails.
template <class T>
Spectrum<T> spectrum_of(Backend<T>& backend, MemorySpace& memory, Ref<T> a, double least);

template <class T>
struct ThinSvd {
  Held<T> u, v;
  std::vector<T> sigma;
};

/// Leaves out the singular values up to `least`, and rewrites `matrix` as the product of the rest.
/// Throws `Error` if a factorisation fails.
template <class T>
ThinSvd<T> truncate(Backend<T>& backend, MemorySpace& memory, Ref<T> matrix, Ref<T> row_space,
                    double least);

}  // namespace tilt::detail
