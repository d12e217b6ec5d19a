#pragma once

#include "conversions.hpp"

namespace tilt::python {

/// `read` gives the pixels of a picture by its index, and whether blue comes first.
nb::object calibrate_pictures(Solver& solver, int count, const nb::callable& read,
                              const nb::dict& given);

nb::object frame_without_lens(const nb::dict& lens, const nb::object& size, const nb::dict& given);

}  // namespace tilt::python
