#pragma once

// Initial poses, from vanishing points and from grid searches. TILT's objective is sharp but its
// basin is narrow, so the start decides.

#include <vector>

#include "refine/survey.hpp"

namespace tilt::detail {

/// From the families of lines that edges vote for, most likely first. Good under any perspective.
std::vector<Pose> starts_from_edges(const Survey& survey);

/// From a scan of turns for low rank. Good under noise that drowns the edges.
std::vector<Pose> starts_from_turns(Survey& survey);

/// From a scan of the turn and taper of an axis that a pose has nearly caught.
Pose start_from_tapers(Survey& survey, const Pose& pose, int axis);

/// From a scan of one axis, for a pose that has caught only the other.
std::vector<Pose> starts_from_skews(Survey& survey, const Pose& pose, int axis);

}  // namespace tilt::detail
