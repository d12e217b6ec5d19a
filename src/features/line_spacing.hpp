#pragma once

// The perspective that spaces lines evenly, from the autocorrelation of their projection profile.

#include <optional>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// For a patch whose lines, such as those of text, lie straight across `axis`: the taper along that
/// axis which spaces them evenly. None unless some taper clearly does.
std::optional<double> taper_for_even_spacing(const HostPatch& patch, int axis);

}  // namespace tilt::detail
