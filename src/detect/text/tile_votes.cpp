#include "detect/text/tile_votes.hpp"

#include <algorithm>
#include <cmath>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int tiles_along = 6;       // Of the longer side: then one spans a newspaper's column.
constexpr int least_tile_side = 96;  // A few words.
constexpr int most_tile_side = 260;  // Beyond it, a scan in steps of a degree would miss the peak.
constexpr std::size_t fewest_points = 60;      // Two letters.
constexpr std::size_t points_for_scan = 2000;  // More do not change the heading.
constexpr double paper_band = 0.12;  // Of a tile's contrast: the noise and shading of paper.
constexpr double inkiest = 0.8;      // Paper shows in a fifth of even the darkest tile of print.
constexpr int paper_stride = 5;      // Pixels between samples: a tile still has hundreds.
constexpr double heading_error = 1.2 * degree;  // A little over the step of `headings_of`.

constexpr double agreement_width = 1.2 * degree;  // Tiles of a flat page differ by a third of it.
// A pencil has one more unknown, and can follow the curl of a page or the lines in a photograph.
constexpr double pencil_handicap = 1.3;
constexpr std::size_t pencil_seeds = 24;  // Most of the tiles of a page.
constexpr int irls_rounds = 4;            // The weights have settled by then.

/// The share of its pixels at one level near its lightest or darkest.
double paper_share(const HostPatch& patch, const Window& tile) {
  std::vector<float> levels;
  for (int y = tile.y; y < tile.y + tile.height; y += paper_stride) {
    for (int x = tile.x + y % paper_stride; x < tile.x + tile.width; x += paper_stride) {
      if (!std::isnan(patch.row(y)[x])) {
        levels.push_back(patch.row(y)[x]);
      }
    }
  }
  if (levels.empty()) {
    return 0;
  }
  const auto [darkest, lightest] = range_of(levels.data(), levels.size());
  const double band = paper_band * (lightest - darkest);
  const auto share_near = [&](float level) {
    const auto near = [&](float other) { return std::abs(other - level) <= band; };
    return 1.0 * std::count_if(levels.begin(), levels.end(), near) / levels.size();
  };
  return std::max(share_near(quantile(levels, 1 - inkiest)), share_near(quantile(levels, inkiest)));
}

void add_votes(const HostPatch& patch, int index, TileVotes& voting) {
  const Tile& tile = voting.tiles[index];
  if (tile.size() < fewest_points) {
    return;
  }
  const std::vector<Heading> headings =
      headings_of(ProjectionProfiles(tile.points(1 + tile.size() / points_for_scan)));
  if (headings.empty()) {
    return;
  }
  const auto [width, height] = patch.size;
  const auto [columns, rows] = voting.grid;
  const double paper =
      paper_share(patch, {index % columns * width / columns, index / columns * height / rows,
                          width / columns, height / rows});
  const ProjectionProfiles profiles(tile.points());
  for (const auto& [angle, clarity] : headings) {
    // Large letters make a wide peak, whose clearest degree may be on its slope.
    auto top = profiles.best_angle(angle, heading_error);
    top = top ? top : profiles.best_angle(angle, 2 * heading_error);
    voting.votes.push_back(
        {index, profiles.centre(), top.value_or(angle), clarity, clarity * squared(paper)});
  }
}

double angle_at(Point place, const Pencil& pencil, Point origin) {
  return angle_of(unit_at(pencil.angle) - pencil.convergence * (place - origin));
}

double deviation(const TileVote& vote, const Pencil& pencil, Point origin) {
  return turn_between(vote.angle, angle_at(vote.at, pencil, origin));
}

/// A vote as `support` reads it.
struct Arrow {
  Point at;
  Point direction;
  double weight;
};

/// For the small deviations that count, the tangent stands for the angle.
double support(const std::vector<Arrow>& votes, const Pencil& pencil, Point origin) {
  const Point middle = unit_at(pencil.angle);
  double sum = 0;
  for (const auto& [at, direction, weight] : votes) {
    const Point line = middle - pencil.convergence * (at - origin);
    sum += weight * biweight(cross(line, direction) / dot(line, direction), agreement_width);
  }
  return sum;
}

/// The pencil through two tiles' lines, seen from the first.
Pencil pencil_through(const TileVote& a, const TileVote& b) {
  const Point direction = unit_at(b.angle);
  const double apart = cross(b.at - a.at, direction);
  return {a.angle,
          std::abs(apart) > 0.5 * least_tile_side ? cross(unit_at(a.angle), direction) / apart : 0};
}

/// Moves the pencil to the votes near it, by reweighted least squares.
void refine_pencil(const std::vector<TileVote>& votes, Inliers& lines) {
  // Parallel lines stay so, and votes in one row leave the convergence as it is.
  const double stiffness =
      lines.pencil.convergence == 0 ? HUGE_VAL : squared(least_tile_side / 8.0);
  for (int round = 0; round < irls_rounds; ++round) {
    double sum = 0, sum_r = 0, sum_rr = 0, sum_e = 0, sum_re = 0;
    for (const TileVote& vote : votes) {
      const double error = deviation(vote, lines.pencil, lines.origin);
      const double weight = vote.weight * biweight(error, agreement_width);
      const double r = cross(vote.at - lines.origin, unit_at(lines.pencil.angle));
      sum += weight;
      sum_r += weight * r;
      sum_rr += weight * r * r;
      sum_e += weight * error;
      sum_re += weight * r * error;
    }
    const double slope =
        (sum_re - sum_r * sum_e / sum) / (sum_rr - sum_r * sum_r / sum + stiffness);
    lines.pencil.angle += (sum_e - slope * sum_r) / sum;
    lines.pencil.convergence += slope;
  }
}

/// Deals out the edge points that `is_wanted` accepts, given the rule that they are part of, if
/// any. Returns how many each tile was given.
template <class Test>
std::vector<std::size_t> deal_points(const Overview& overview, TileVotes& voting,
                                     const Test& is_wanted) {
  const auto& [points, segments] = overview.edges;
  std::vector<char> is_dealt{is_wanted(nullptr)};  // By segment, from the points with none.
  for (const Segment& segment : segments) {
    is_dealt.push_back(is_wanted(segment.length >= voting.rule_length() ? &segment : nullptr));
  }
  const auto [width, height] = overview.fine.patch.size;
  const auto [columns, rows] = voting.grid;
  const Point per_pixel{1.0 * columns / width, 1.0 * rows / height};
  std::vector<std::size_t> counts(voting.tiles.size());
  // Neighbours mostly share a tile, so they go in runs.
  const EdgePoint* end = points.data() + points.size();
  for (const EdgePoint *first = points.data(), *last = first; first != end; first = last) {
    const auto column = static_cast<int>(first->x * per_pixel.x);
    const auto row = static_cast<int>(first->y * per_pixel.y);
    const char dealt = is_dealt[first->segment + 1];
    const auto left = static_cast<float>(column / per_pixel.x),
               right = static_cast<float>((column + 1) / per_pixel.x);
    const auto top = static_cast<float>(row / per_pixel.y),
               bottom = static_cast<float>((row + 1) / per_pixel.y);
    last = first + 1;
    while (last != end && last->x < right && last->x >= left && last->y < bottom &&
           last->y >= top && is_dealt[last->segment + 1] == dealt) {
      ++last;
    }
    if (dealt != 0) {
      voting.tiles[row * columns + column].add(first, last);
      counts[row * columns + column] += last - first;
    }
  }
  return counts;
}

}  // namespace

void Tile::add(const EdgePoint* first, const EdgePoint* last) {
  runs_.emplace_back(first, last);
  size_ += last - first;
}

EdgeList Tile::points(std::size_t stride) const {
  EdgeList kept((size_ + stride - 1) / stride);
  EdgePoint* next = kept.data();
  std::size_t place = 0;  // In the current run.
  for (const auto& [first, last] : runs_) {
    const auto length = static_cast<std::size_t>(last - first);
    for (; place < length; place += stride) {
      *next++ = first[place];
    }
    place -= length;
  }
  return kept;
}

TileVotes vote_by_tiles(const Overview& overview) {
  const auto [width, height] = overview.fine.patch.size;
  const int side =
      std::clamp(std::max(width, height) / tiles_along, least_tile_side, most_tile_side);
  const int columns = std::max(1, (width + side / 2) / side);
  const int rows = std::max(1, (height + side / 2) / side);
  TileVotes voting{side, {columns, rows}, std::vector<Tile>(std::size_t{1} * columns * rows), {}};
  deal_points(overview, voting, [](const Segment* rule) { return rule == nullptr; });
  for (int i = 0; i < columns * rows; ++i) {
    add_votes(overview.fine.patch, i, voting);
  }
  return voting;
}

void count_rules(const Overview& overview, TileVotes& voting) {
  const auto added = deal_points(overview, voting, [&](const Segment* rule) {
    return rule != nullptr && !is_on_frame(rule->from(), rule->to(), overview.fine.patch.size);
  });
  const auto is_stale = [&](const TileVote& vote) { return added[vote.tile] > 0; };
  voting.votes.erase(std::remove_if(voting.votes.begin(), voting.votes.end(), is_stale),
                     voting.votes.end());
  for (int tile = 0; tile < static_cast<int>(added.size()); ++tile) {
    if (added[tile] > 0) {
      add_votes(overview.fine.patch, tile, voting);
    }
  }
}

double Inliers::middle_angle() const {
  Point middle;
  double all = 0;
  for (const TileVote& vote : votes) {
    middle = middle + vote.weight * vote.at;
    all += vote.weight;
  }
  return angle_at((1 / all) * middle, pencil, origin);
}

double Inliers::fan() const {
  double least = 0;
  double most = 0;
  for (const TileVote& vote : votes) {
    const double offset = cross(unit_at(pencil.angle), vote.at - origin);
    least = std::min(least, offset);
    most = std::max(most, offset);
  }
  return std::abs(pencil.convergence) * (most - least);
}

Inliers find_inliers(const std::vector<TileVote>& votes) {
  const std::vector<TileVote> seeds =
      best_of(votes, pencil_seeds, [](const TileVote& vote) { return vote.weight; });
  std::vector<Arrow> arrows;
  arrows.reserve(votes.size());
  for (const TileVote& vote : votes) {
    arrows.push_back({vote.at, unit_at(vote.angle), vote.weight});
  }
  Inliers best;
  for (std::size_t i = 0; i < seeds.size(); ++i) {
    for (std::size_t j = i; j < seeds.size(); ++j) {
      const Pencil pencil = pencil_through(seeds[i], seeds[j]);
      const double weight = support(arrows, pencil, seeds[i].at) / (i == j ? 1 : pencil_handicap);
      if (weight > best.weight) {
        best = {pencil, seeds[i].at, {}, weight};
      }
    }
  }
  if (best.weight > 0) {
    refine_pencil(votes, best);
    best.weight = support(arrows, best.pencil, best.origin);
    std::copy_if(votes.begin(), votes.end(), std::back_inserter(best.votes),
                 [&](const TileVote& vote) {
                   return std::abs(deviation(vote, best.pencil, best.origin)) < agreement_width;
                 });
  }
  return best;
}

}  // namespace tilt::detail
