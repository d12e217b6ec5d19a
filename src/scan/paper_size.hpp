#pragma once

// A page's size in pixels and on paper.

#include <string>

#include "tilt/scan.hpp"

namespace tilt::detail {

struct PageFormat {
  Size pixels;
  double dpi = 0;
  std::string paper;  ///< As `ScannedPage::paper`.
};

/// For a page of so many pixels in the photograph, at its measured proportions. Those say nothing
/// of its paper unless the result has an outline.
PageFormat format_for(double pixels, double aspect_ratio, const Result& result,
                      const ScanOptions& options);

}  // namespace tilt::detail
