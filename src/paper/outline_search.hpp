#pragma once

// The four curves that close best around a point, by an exhaustive search over a few rivals for
// each side.

#include "paper/outline_cues.hpp"
#include "paper/page_outline.hpp"

namespace tilt::detail {

struct SearchArea {
  Point centre;               ///< Outlines hold it,
  std::vector<Stroke> print;  ///< and should hold this.
  double strictness = 0;      ///< Further weight on how well the sides are seen.
};

std::optional<PageOutline> best_outline(const CueReader& reader, const OutlineQuery& query,
                                        const SearchArea& area);

}  // namespace tilt::detail
