#pragma once

// How much of the picture to keep around a page. Nothing printed may be cut away, so beyond a side
// that is in doubt, all is kept.

#include "paper/paper_mesh.hpp"
#include "paper/upright.hpp"

namespace tilt::detail {

bool is_seen(const PageSide& side);

/// Whether the page seems to go on beyond a side, as past a fold or into a picture on it.
bool is_contradicted(const PageOutline& outline, int index);

/// The sides beyond which all may be cut away. `stray_print` is where print lies on no page, in the
/// image.
SideFlags trusted_sides(const PageOutline& outline, const PaperMesh& mesh, const Raster& levels,
                        const Raster& ink, const std::vector<Point>& stray_print);

/// Those of `sides` that have neither paper nor `letters` beyond them. Where no outline closes, any
/// other may well be a rule, a fold or a shadow's edge.
SideFlags outer_sides(SideFlags sides, const PageOutline& outline, const PaperMesh& mesh,
                      const Raster& levels, const std::vector<Point>& letters);

/// Whether a page, which is a curve from [−1, 1]², misses a word or more of the letters.
bool leaves_out(const Curve& page, std::vector<Point> letters);

/// The part of the mesh's plane that is kept: up to each trusted side, and else to the picture's
/// edge.
Transform extent_of(const PaperMesh& mesh, const SideFlags& trusted, const Quad& picture);

}  // namespace tilt::detail
