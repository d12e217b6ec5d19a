#pragma once

#include "backend/memory.hpp"

namespace tilt::detail {

/// As `Backend::svd` for a finite matrix, with both `u` and `v` or neither. It needs no library at
/// run time, and so gives the same on every system.
template <class T>
bool portable_svd(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v);

}  // namespace tilt::detail
