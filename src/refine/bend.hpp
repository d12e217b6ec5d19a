#pragma once

// Tests a plane's residuals for a lens's bow or a page's curl, by linear regression of the lines'
// slopes.

#include <optional>

#include "refine/survey.hpp"

namespace tilt::detail {

/// The curved model to try, if a plane's pose leaves the texture's lines clearly bent.
std::optional<Model> model_for_bend(const Survey& survey, const Pose& pose);

}  // namespace tilt::detail
