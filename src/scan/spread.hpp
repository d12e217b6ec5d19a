#pragma once

#include <optional>

#include "tilt/image.hpp"

namespace tilt::detail {

/// A camera sees one in the gutter, which a page of two columns lacks. A scanner may not.
enum class Shadow { needed, optional };

/// Where the two pages of an open book meet, as a share of its width: in a blank band near the
/// middle, with print on both sides.
std::optional<double> gutter_of(const ImageView& spread, Shadow shadow);

}  // namespace tilt::detail
