#pragma once

// A start for a curved warp. The rank holds a warp only within half a line of the answer, while the
// direction of edges leads there from much further.

#include "rectify/mesh_sampler.hpp"

namespace tilt::detail {

/// The warped patch on the host, without its border.
HostPatch download_patch(Context& context, MeshSampler& sampler, const Level& level,
                         const Warp& warp);

/// One step of least squares that turns the warp's axes onto the patch's edges within `reach` of
/// them. Returns the weight of those edges along each axis.
std::array<double, 2> align_with_edges(const HostPatch& patch, double reach, CurvedWarp& warp);

}  // namespace tilt::detail
