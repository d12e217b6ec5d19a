#pragma once

// The outlines of the pages in a picture, each of four curves.

#include <array>
#include <optional>
#include <vector>

#include "paper/strokes.hpp"

namespace tilt::detail {

struct PageSide {
  /// Places where it is seen. There are none if the picture's frame closes the page here.
  std::vector<Point> points;
  double support = 0;       ///< How well it is seen on average, from 0 to 1.
  double overrun = 0;       ///< How well the two sides that meet it are seen beyond it.
  double busy_beyond = 0;   ///< How much busier it is there than on the ground.
  double rough_beyond = 0;  ///< See `CueReader::roughness_beyond`.
};

using SideFlags = std::array<bool, 4>;

/// Of the page's length or width. A frame that lies further out closes no page, but a picture.
inline constexpr double most_looseness = 0.1;

struct RivalOutline {
  Quad corners;  ///< Moved into the picture.
  double score = 0;
};

struct PageOutline {
  Quad corners;
  std::array<PageSide, 4> sides;  ///< Corner i begins side i, and the first is the top.
  double score = 0;
  std::vector<RivalOutline> rivals{};  ///< The best that were looked at, with this one first.

  /// The probability, by their scores, that the page reaches no further than a side.
  double certainty(int side) const;
  /// The same that all four corners are right. A `loose` side is one that the picture's frame will
  /// replace, so a rival may put it elsewhere, within `most_looseness`.
  double certainty_of_corners(const SideFlags& loose = {}) const;
};

struct OutlineQuery {
  Quad picture;  ///< Where the rasters are known.
  std::vector<Stroke> strokes;
  std::optional<Point> middle;  ///< A place that is likely to lie on the page.
  std::optional<Quad> corners;  ///< The outline's must lie near these.
  /// Above 1, the whole picture is searched for items.
  int most = 1;
};

/// The rasters are turned so that the page is about upright.
std::vector<PageOutline> find_page_outlines(const Raster& levels, const Raster& warmth,
                                            const OutlineQuery& query);

}  // namespace tilt::detail
