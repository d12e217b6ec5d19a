#pragma once

// The direction of print. Each tile of the picture votes by its projection profile, and RANSAC over
// pairs of votes finds the inliers. A tile is narrower than a column, so baselines need not meet
// from one column to the next, and a photograph on the page has few votes.

#include <vector>

#include "detect/text/projection_profile.hpp"
#include "features/overview.hpp"
#include "rectify/pose.hpp"

namespace tilt::detail {

/// Some of an overview's edge points, which must outlast it.
class Tile {
 public:
  void add(const EdgePoint* first, const EdgePoint* last);
  std::size_t size() const { return size_; }
  /// The first, and then one in every `stride`.
  EdgeList points(std::size_t stride = 1) const;

 private:
  std::vector<std::pair<const EdgePoint*, const EdgePoint*>> runs_;
  std::size_t size_ = 0;
};

/// Positions are in pixels of the fine image.
struct TileVote {
  int tile = 0;
  Point at;
  double angle = 0;
  double clarity = 0;
  double weight = 0;
};

struct TileVotes {
  int tile_side = 0;
  Size grid;  ///< Tiles across and down.
  std::vector<Tile> tiles;
  std::vector<TileVote> votes;

  /// A straight edge that is longer is a rule, and no stroke of a letter.
  double rule_length() const { return tile_side / 4.0; }
};

/// Long straight edges have no vote: they may be rules and bars, but a figure's lines too.
TileVotes vote_by_tiles(const Overview& overview);

/// Adds the rules to their tiles, which then vote again.
void count_rules(const Overview& overview, TileVotes& voting);

/// Lines that tiles agree on. The pencil is seen from `origin`.
struct Inliers {
  Pencil pencil;
  Point origin;
  std::vector<TileVote> votes;
  double weight = 0;

  /// Of the line through the middle of the votes, of which there must be one.
  double middle_angle() const;
  /// By how much the outermost tiles' lines differ, in radians.
  double fan() const;
};

/// The lines with most votes: parallel ones, unless a pencil has far more.
Inliers find_inliers(const std::vector<TileVote>& votes);

/// The angle from `b` to `a`, for directions that are the same after half a turn.
inline double turn_between(double a, double b) { return a - b - pi * std::rint((a - b) / pi); }

}  // namespace tilt::detail
