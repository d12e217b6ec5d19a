#pragma once

// A lattice's basis, from the peaks of the patch's autocorrelation.

#include <optional>

#include "refine/survey.hpp"

namespace tilt::detail {

/// A lattice of dots has low rank along its diagonals too, and no edges to tell them from its rows.
/// If the patch at `pose` repeats, this is the pose along its two shortest repeats in the image.
std::optional<Pose> start_from_lattice(Survey& survey, const Pose& pose);

}  // namespace tilt::detail
