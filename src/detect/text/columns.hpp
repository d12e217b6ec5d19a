#pragma once

// The exact angle of print, from a projection profile for each column. The longer a line, the more
// finely it tells the angle, but the next column's baselines may lie a little higher or lower.

#include <optional>
#include <vector>

#include "features/segments.hpp"

namespace tilt::detail {

/// Adds the points on the tops and bottoms of the strokes of lines at `angle`.
void add_tops(const EdgeList& points, double angle, EdgeList& tops);

/// The angle within `reach` of `guess` at which the points line up best, column by column; none if
/// that is at an end. A heading or a figure spans the columns here and there, so gutters are looked
/// for in bands of about `band_height`.
std::optional<double> angle_by_columns(const EdgeList& tops, double band_height, double guess,
                                       double reach);

}  // namespace tilt::detail
