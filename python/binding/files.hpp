#pragma once

#include <nanobind/nanobind.h>

namespace tilt::python {

/// Pictures and job lists.
void bind_files(nanobind::module_& module);

}  // namespace tilt::python
