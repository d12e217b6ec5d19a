#pragma once

// From a page's measured surface to a result, by the simplest model that fits it.

#include "hypothesis/detector.hpp"

namespace tilt::detail {

/// The hypothesis must have a surface. Without a `window`, the result has one of the page's size.
Result flatten(const Call& call, const Hypothesis& page, const std::optional<Window>& window);

}  // namespace tilt::detail
