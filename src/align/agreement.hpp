#pragma once

// Whether a picture belongs: its robust correlation with the mean of the reliable others, or with
// the one of them that is most like it.

#include <vector>

#include "align/motion.hpp"

namespace tilt::detail {

/// From here on, no other place for a picture would be better.
inline constexpr double good_agreement = 0.75;

/// Clips values of mean zero, so that an occluder weighs no more than the scene's own edges, and
/// returns their norm. NaN stays, and does not count.
double clip_outliers(float* values, std::size_t count);

/// Sets each member's `agreement` and `is_reliable`. `samples` has a column for each, with NaN
/// where it has no pixel. They were chosen from `grid_count`.
void judge(std::vector<float> samples, int grid_count, std::vector<Member>& members);

}  // namespace tilt::detail
