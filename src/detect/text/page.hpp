#pragma once

// Finds flat print: its angle, its extent, and the features that its confidence rests on.

#include <optional>

#include "detect/text/tile_votes.hpp"
#include "hypothesis/hypothesis.hpp"

namespace tilt::detail {

/// Lines of print that show no perspective. The hypothesis's model is a mere turn: a slant alone is
/// that of italics, or of a scanner's feed.
struct Page {
  Hypothesis hypothesis;
  /// Where the print is: a point for each tile that agrees, in the image.
  std::vector<Point> places;
  /// Whether it has rules or bars alone, and no lettering.
  bool is_ruled = false;
};

/// None if the picture has no such print. Under `Model::euclidean` every page is flat. An
/// `outline` in the image is passed over as a figure if there is print around it and square to
/// it.
std::optional<Page> read_page(const Overview& overview, TileVotes voting, Model model,
                              const std::optional<Quad>& outline = std::nullopt);

/// The window around the print of a page that need not be flat; none if there is too little.
std::optional<Window> find_print(const Overview& overview, const TileVotes& voting);

/// Of the mean angle of `count` tiles, whose own angles have the variance `scatter`.
double margin_of_tiles(double scatter, std::size_t count, int side);

/// `covered` is the share of the ink in the tiles that agree. `ruled` is 0 where print has voted.
FeatureVector features_of_scan(double covered, double ruled, double margin);

Hypothesis hypothesis_of_print(const Framing& framing, const FeatureVector& features,
                               double margin);

}  // namespace tilt::detail
