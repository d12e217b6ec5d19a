#pragma once

// An upper bound on ‖Y‖₂ without an SVD. It is below s exactly if s²I − YᵀY has a Cholesky factor.

#include "backend/context.hpp"

namespace tilt::detail {

/// At least max(1, ‖Y‖₂), and within a few times its excess over 1. `guide` has orthonormal columns
/// along which Y is nearly at its largest. Throws `Error` if a factorisation fails.
template <class T>
double bound_spectral_norm(Context& context, Ref<T> y, Ref<T> guide);

}  // namespace tilt::detail
