#pragma once

// Sets an axis that the rank does not constrain, from stems, line spacing or streaks.

#include "refine/window_scores.hpp"

namespace tilt::detail {

/// Lines of text have low rank however their letters lean. If the rank does not constrain one
/// axis, this sets it from the strokes and the spacing of the lines, or leaves it at the least
/// distortion, and updates its evidence. Returns the freedom that is left to the low-rank solve.
Freedom settle_weak_axis(Survey& survey, Pose& pose, WindowScores& evidence);

/// Short joints and window bars tell a taper poorly. Where the courses across them would be evenly
/// spaced at a taper nearby, and the rank is lower there, this moves the pose to it.
Pose with_even_courses(Survey& survey, Pose pose);

/// Of the edges along `axis`.
bool has_clearly_lower_rank(Survey& survey, const Pose& pose, const Pose& than, int axis);

}  // namespace tilt::detail
