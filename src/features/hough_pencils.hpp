#pragma once

// Vanishing points of edgels, by a Hough transform over a pencil's angle and convergence, refined
// by iteratively reweighted least squares (IRLS) with Tukey's biweight.

#include "features/edgels.hpp"

namespace tilt::detail {

/// How edgels bear out a pencil.
struct Support {
  /// Their weight along it, beyond what they have at angles nearby.
  double excess = 0;
  /// All their weight.
  double total = 0;
  /// The excess, in standard deviations of chance.
  double significance = 0;
};

Support support_for(const Pencil& pencil, const Edgels& edgels);

/// The scale on which a window's pencils may converge; 0 for a model that keeps lines parallel.
double radius_for(const Window& window, Model model);

/// The pencil that fits the edgels near this one best, by reweighted least squares. A radius
/// of 0 keeps its convergence.
Pencil refine_pencil(Pencil pencil, const Edgels& all, double radius);

/// Up to `count` distinct pencils, most voted for first.
std::vector<Pencil> vote_for_pencils(const Edgels& edgels, double radius, int count);

}  // namespace tilt::detail
