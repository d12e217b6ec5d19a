#pragma once

// Pixel selection. A matrix keeps its low rank when rows are left out, so a level is solved on a
// few thousand samples: the best of each cell of a grid, in the better half of the cells.

#include <vector>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// At each sample, the median over the patches that have it, or NaN. Of two middle values it is
/// the lower.
HostPatch median_of(const std::vector<HostPatch>& patches);

/// About `most` places of aligned patches, in their samples. Detail counts only if most of the
/// patches have it.
std::vector<Point> telling_points(std::vector<HostPatch> patches, int most);

}  // namespace tilt::detail
