#pragma once

#include "backend/memory.hpp"

namespace tilt::detail {

/// `sieve` may write so many entries of a column beyond those that it keeps.
inline constexpr int sieve_spill = 16;

/// Copies those of the first `size` rows of `from` whose mark is not 0 to `to`, from its row
/// `first` on. Returns how many.
int sieve(Ref<const float> from, const int* marks, int size, Ref<float> to, int first);

}  // namespace tilt::detail
