#pragma once

// Converts the division model to OpenCV's polynomials, by least squares.

#include <array>

#include "lens/division_lens.hpp"
#include "tilt/lens.hpp"

namespace tilt::detail {

/// With five coefficients if those follow the lens over the whole picture, and otherwise eight.
Lens opencv_form(const DivisionLens& lens, Size image_size);

/// The best that five can do.
std::array<double, 5> five_coefficients(const DivisionLens& lens, Size image_size);

}  // namespace tilt::detail
