#pragma once

// The medians across several lines of samples, by a sorting network, which takes many at once.

#include <cstddef>
#include <vector>

namespace tilt::detail {

/// What to make of an even count's two middle values.
enum class Middle { lower, mean };

/// out[i] = the median of those lines[j][i] that are not NaN, or NaN if all are. Another
/// `share` gives that quantile.
void find_medians(const std::vector<const float*>& lines, std::size_t length, Middle middle,
                  float* out, float share = 0.5F);

}  // namespace tilt::detail
