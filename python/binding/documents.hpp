#pragma once

#include "arrays.hpp"

namespace tilt::python {

/// Scanning and levelling, of arrays and of files.
void bind_documents(nb::class_<Solver>& solver);

}  // namespace tilt::python
