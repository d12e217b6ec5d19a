#pragma once

// Fills in a result's fields.

#include "rectify/outer_loop.hpp"

namespace tilt::detail {

/// `transform`, `corners` and `rotation_degrees`, for the result's window.
void describe_pose(const Pose& pose, Result& result);
void describe_transform(const Transform& transform, Result& result);
/// The same with `curve` and `mesh`.
void describe_curve(const Curve& curve, Result& result);

/// Makes the result that of another patch of the same plane or surface, with this window.
/// `to_patch` takes its pixels to those of the present one, and keeps the axes or exchanges them.
void move_patch(const Window& window, const Transform& to_patch, Result& result);

/// The solver's figures, but for `rank`.
void describe_work(const Task& task, const Fit& fit, Result& result);
void count_work(const Task& task, Result& result);

/// In the order of the result's corners.
void describe_outline(const std::optional<Quad>& outline, Result& result);

}  // namespace tilt::detail
