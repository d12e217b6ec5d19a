#pragma once

// From a page's measured surface to a result, by the simplest model that fits it.

#include "hypothesis/detector.hpp"

namespace tilt::detail {

/// Without a `window`, the result has one of the page's own size.
Result flatten(const Call& call, Subject subject, const Surface& surface,
               const std::optional<Window>& window);

}  // namespace tilt::detail
