#pragma once

// The windows, sizes and corners of the command line. Each throws `UsageError` for bad text.

#include <array>
#include <optional>
#include <string>

#include "tilt/geometry.hpp"

namespace tilt::cli {

/// None for `all`.
std::optional<Window> to_window(const std::string& text);
/// The pixels that it touches.
Window to_box(const std::string& text);
/// A side that is left out is 0.
Size to_size(const std::string& text);
std::array<Point, 4> to_corners(const std::string& text);

}  // namespace tilt::cli
