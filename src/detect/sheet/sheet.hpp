#pragma once

#include <optional>

#include "features/overview.hpp"
#include "hypothesis/hypothesis.hpp"

namespace tilt::detail {

/// The sheet, card or board whose four sides show best. Its lead has an outline.
std::optional<Lead> find_sheet(const Overview& overview, Model model);

}  // namespace tilt::detail
