#pragma once

// The direction of letters' stems, by a robust fit of a pencil to their edgels. Stems do not line
// up with each other, so the rank says little about it.

#include "rectify/pose.hpp"
#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// A significance. The best direction of noise stays below it.
inline constexpr double least_stem_significance = 3.5;

struct Stems {
  Pencil pencil;  ///< In the patch's window, about its centre.
  double significance = 0;
  bool evenly_spaced = false;  ///< The lines across them, whose spacing then sets the convergence.
};

/// Along `axis` of a close-up that spans `window`, and whose other axis is straight already.
/// `radius` is as for `refine_pencil`.
Stems fit_stems(const HostPatch& patch, const Window& window, int axis, double radius);

}  // namespace tilt::detail
