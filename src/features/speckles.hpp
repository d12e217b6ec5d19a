#pragma once

// A speckle is a pixel that has nothing to do with its neighbours: dust, a dead sensor cell, or the
// paper's random corruption. Speckles are sparse only as they come. The blur of a pyramid would
// smear them into dense noise, so they are taken out before it.

#include <optional>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// Whether many of the samples are speckles, while the rest are smooth enough to stand in for them.
bool is_speckled(const HostPatch& patch);

/// Each sample becomes a mean of those near it that agree with their own neighbours.
HostPatch without_speckles(const HostPatch& patch);

/// Speckles take any level alike, and so lay a floor under the histogram. Each sample is drawn to
/// the mean by the chance that its level is a speckle's. No neighbour has a say, so thin strokes
/// stay sharp. None without both a floor and a peak above it.
std::optional<HostPatch> with_speckles_muted(const HostPatch& patch);

}  // namespace tilt::detail
