#pragma once

// Aligning and merging a stack of pictures.

#include "conversions.hpp"

namespace tilt::python {

/// `read(index)` gives a picture as (pixels, bgr). Returns the fields of an `Alignment`.
nb::object align_stack(Solver& solver, int count, const nb::callable& read,
                       const nb::object& window, const nb::dict& given);

void bind_stacks(nb::module_& module);

}  // namespace tilt::python
