#pragma once

// What tells a page that is well traced from one that is not.

#include <vector>

#include "hypothesis/confidence.hpp"
#include "paper/page_outline.hpp"
#include "paper/paper_mesh.hpp"

namespace tilt::detail {

/// How clear the sides are, how much print they hold, and how well the mesh follows that.
std::vector<Measurement> signs_of_fit(const PageOutline& outline, const PaperEvidence& evidence,
                                      const PaperMesh& mesh, const SideFlags& trusted);

/// The share of a quadrilateral that has no ink near. Its corners are at half the resolution.
double blank_share(const Quad& corners, const Raster& levels, const Raster& ink);

bool has_bare_paper(const std::vector<Measurement>& signs);

}  // namespace tilt::detail
