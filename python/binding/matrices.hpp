#pragma once

// The inner problem: matrices in, on the host or on a GPU, and a result's fields out.

#include "conversions.hpp"

namespace tilt::python {

/// `matrices` has those of the problem, and of the warm start `earlier` if any, by name. What is
/// left on a GPU comes back as DLPack arrays.
nb::dict solve_matrices(Solver& solver, const nb::dict& matrices, const nb::object& earlier,
                        const nb::dict& given);

/// Raises as a solve would, before a matrix is converted for it.
void check_matrix_size(std::int64_t rows, std::int64_t cols, const nb::dict& given);

}  // namespace tilt::python
