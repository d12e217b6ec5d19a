#pragma once

#include "backend/memory.hpp"

namespace tilt::detail {

enum class Eigenvectors { wanted, unwanted };

/// See `Backend::eigen`. False if the matrix is not finite, or the iteration fails.
template <class T>
bool diagonalise_symmetric(Ref<T> symmetric, Ref<T> values, Eigenvectors vectors);

}  // namespace tilt::detail
