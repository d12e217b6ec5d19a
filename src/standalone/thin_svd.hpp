#pragma once

// The SVD of a matrix whose row space is known, as in the second stage of a randomised SVD (Halko,
// Martinsson and Tropp, 2011). It costs a few products that are only as wide as that space.

#include <vector>

#include "backend/backend.hpp"

namespace tilt::detail {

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
