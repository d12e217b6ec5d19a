#pragma once

// A *place* maps the square [−1, 1]² of a tracked patch to a frame, and may overhang it.

#include <optional>

#include "hypothesis/detector.hpp"

namespace tilt::detail {

Transform from_square(const Result& result);

/// The lengths of its midlines, in pixels.
Point sides_of(const Transform& place);

/// Its pixels in the frame, with room to move; none if it is folded.
Window visible_part(const Transform& place, const Call& call);
bool is_in_sight(const Transform& place, const Call& call);

/// The window about its middle that fits the frame.
std::optional<Framing> framing_of(const Transform& place, const Call& call);
/// None if the frame cuts off much of it.
std::optional<Framing> whole_framing_of(const Transform& place, const Call& call);

}  // namespace tilt::detail
