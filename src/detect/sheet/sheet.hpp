#pragma once

// Finds a sheet's outline, by scoring every quadrilateral that four long borders enclose.

#include <optional>

#include "features/overview.hpp"
#include "hypothesis/hypothesis.hpp"

namespace tilt::detail {

/// The sheet, card or board whose four sides show best. Its hypothesis has an outline.
std::optional<Hypothesis> find_sheet(const Overview& overview, Model model);

}  // namespace tilt::detail
