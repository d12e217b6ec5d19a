#pragma once

// The map that most pairings of keypoints agree on, by locally optimised RANSAC (Chum, Matas and
// Kittler, 2003): two distinct pairings give a similarity, which then grows into the model.

#include <optional>

#include "align/keypoints.hpp"
#include "align/motion.hpp"

namespace tilt::detail {

/// Nothing unless the map explains many distinct pairings, and far more than `incumbent` does.
/// Places are good to about `spacing`.
std::optional<Transform> better_map(const std::vector<Pairing>& pairings,
                                    const Transform& incumbent, const WindowMotions& motions,
                                    int freedom, double spacing);

}  // namespace tilt::detail
