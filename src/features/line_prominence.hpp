#pragma once

// Tells a texture's lines from the few bold ones that cross it, such as wires, poles and the edges
// of shadows, by their weights in a Hough transform for lines.

#include <vector>

#include "features/edgels.hpp"

namespace tilt::detail {

/// For each edgel, the weight on its line as a multiple of that on the fourth heaviest line. A wire
/// comes to well over 1, a texture's lines and a rectangle's four sides to about 1, and noise to
/// little. The edgels lie within `radius` of their origin.
std::vector<float> line_prominence(const Edgels& edgels, double radius);

/// Takes weight from the lines that stand out, so that no one line makes a family.
void demote_bold_lines(const std::vector<float>& prominence, Edgels& edgels);

/// The median slope of the edgels that lie on lines; 0 if there are none.
float slope_of_lines(const std::vector<float>& prominence, const Edgels& edgels);

}  // namespace tilt::detail
