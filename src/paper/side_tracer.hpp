#pragma once

// Curves that may be the sides of a page, by dynamic programming over position and slope, with a
// price on curvature (Montanari, 1971). A step is summed along each link of a curve before it is
// weighed, so that a faint side shows, and print and speckle do not.

#include <vector>

#include "features/raster.hpp"

namespace tilt::detail {

/// A curve y(x) across a whole raster.
class Side {
 public:
  static constexpr int link = 12;  ///< The samples between two of its nodes.

  struct Link {
    float step = 0;  ///< From 0 to 1, and negative if it is darker at the greater y.
    float bend = 0;  ///< The change of slope from the link before.
    bool is_in_picture = true;
  };

  std::vector<double> nodes;
  std::vector<Link> links;  ///< None for a side of the picture itself.

  double at(double x) const;
  bool is_frame() const { return links.empty(); }
};

class SideTracer {
 public:
  /// `warmth` is empty for a grey picture.
  SideTracer(const Raster& levels, const Raster& warmth);

  struct Seed {
    int node, y, rise;
    float promise;
  };
  /// Where curves cross the line at `x`.
  std::vector<Seed> seeds_at(double x) const;
  Side follow(const Seed& seed) const;
  /// The best straight line that runs as a curve does at a node. Where one sheet lies on another,
  /// a curve would change over to the bolder edge.
  Side straighten(const Side& curve, int node) const;

  /// The mean step on the line that goes on from a point, to the left or the right.
  double step_beyond(Point from, double slope, int sense) const;

 private:
  void weigh_links(const Raster& levels, const Raster& warmth);
  std::vector<Raster> values_toward(int sense) const;
  int best_rise(const Raster& values, int y, int rise) const;
  Side through(std::vector<double> nodes) const;
  float step_at(int link, int y, int rise) const;

  int height_;
  // For each link: a row for each y at its left end, and a column for each rise.
  std::vector<Raster> steps_;
  // For each node: what a curve that leaves it with this rise can still gain.
  std::vector<Raster> to_left_, to_right_;
};

}  // namespace tilt::detail
