#pragma once

// Finds a page of any shape: its print, then its outline, then the mesh that fits both.

#include <vector>

#include "hypothesis/detector.hpp"

namespace tilt::detail {

struct TracedPaper {
  std::vector<Hypothesis> pages;
  std::vector<Point> letters;  ///< Places in the image that show print, on those pages or off them.
};

/// `sheet` is an outline of straight sides, which tells where to look and how the page is turned.
TracedPaper find_paper(Pyramid& pyramid, const Request& request, const std::optional<Quad>& sheet);

}  // namespace tilt::detail
