#pragma once

// A texture's translational symmetry, from the autocorrelation of its slopes along each axis.

#include <array>

#include "refine/survey.hpp"

namespace tilt::detail {

/// `Result::period`, for the patch at this pose.
std::array<double, 2> periods_of(const Survey& survey, const Pose& pose);

}  // namespace tilt::detail
