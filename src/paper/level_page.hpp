#pragma once

// A page that needs no more than a turn, as on a scanner's glass.

#include "hypothesis/detector.hpp"

namespace tilt::detail {

/// The part of the picture that a traced page keeps, but at the turn of the flat `print` on it, and
/// with the confidence of that.
Hypothesis level_page(Hypothesis traced, const Hypothesis& print, const Window& region);

}  // namespace tilt::detail
