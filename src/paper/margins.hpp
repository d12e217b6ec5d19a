#pragma once

// The margins of print, which tell the direction across its lines: RANSAC over the ends of a few
// lines in a row.

#include "paper/strokes.hpp"

namespace tilt::detail {

std::vector<Stroke> find_margins(const Raster& ink, const std::vector<Stroke>& strokes);

}  // namespace tilt::detail
