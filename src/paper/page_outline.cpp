#include "paper/page_outline.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "features/statistics.hpp"
#include "paper/outline_search.hpp"

namespace tilt::detail {
namespace {

std::vector<Stroke> print_of(const OutlineQuery& query) {
  std::vector<Stroke> print;
  std::copy_if(query.strokes.begin(), query.strokes.end(), std::back_inserter(print),
               [&](const Stroke& stroke) {
                 return stroke.print > 0 &&
                        (!query.corners || holds(*query.corners, stroke.middle));
               });
  return print;
}

/// Where the print is densest, with a liking for the middle of the picture.
Point densest_of(const std::vector<Stroke>& print, const Quad& picture) {
  const Point middle = middle_of(picture);
  const double radius = length_of(picture[0] - middle);
  Point densest = middle;
  double most = 0;
  for (std::size_t k = 0; k < print.size(); k += print.size() / 100 + 1) {
    Point sum;
    double total = 0;
    for (const Stroke& other : print) {
      const double weight =
          other.print * biweight(length_of(other.middle - print[k].middle), radius / 4);
      sum = sum + weight * other.middle;
      total += weight;
    }
    if (const double merit =
            std::sqrt(total) * biweight(length_of(print[k].middle - middle), 0.9 * radius);
        merit > most) {
      most = merit;
      densest = 1 / total * sum;
    }
  }
  return densest;
}

/// One of several must show all round, with no gap such as two in a row would leave.
bool is_item(const PageOutline& outline) {
  constexpr double least_support = 0.6;
  constexpr double most_overrun = 0.3;
  const auto has_gap = [](Point a, Point b) { return length_of(b - a) > 2.5 * Side::link; };
  return std::all_of(outline.sides.begin(), outline.sides.end(), [&](const PageSide& side) {
    return side.support > least_support && side.overrun < most_overrun &&
           std::adjacent_find(side.points.begin(), side.points.end(), has_gap) == side.points.end();
  });
}

/// How far a corner may be from another that counts as the same.
double slack_of(const PageOutline& outline) {
  return 0.025 * length_of(outline.corners[2] - outline.corners[0]);
}

/// The probability of the rivals at whose every corner agrees(corner, offset from ours) holds.
template <class Agrees>
double share_of_rivals(const PageOutline& outline, const Agrees& agrees) {
  double agreeing = 0;
  double all = 1e-9;
  for (const RivalOutline& rival : outline.rivals) {
    bool is_same = true;
    for (int i = 0; i < 4; ++i) {
      is_same = is_same && agrees(i, rival.corners[i] - outline.rivals.front().corners[i]);
    }
    all += std::exp(rival.score - outline.score);
    agreeing += is_same ? std::exp(rival.score - outline.score) : 0;
  }
  return agreeing / all;
}

}  // namespace

double PageOutline::certainty(int side) const {
  return share_of_rivals(*this, [&](int corner, Point off) {
    return (corner != side && corner != (side + 1) % 4) ||
           dot(off, unit_at((side - 1) * pi / 2)) <= 1.5 * slack_of(*this);
  });
}

double PageOutline::certainty_of_corners(const SideFlags& loose) const {
  return share_of_rivals(*this, [&](int corner, Point off) {
    for (const int side : {corner, (corner + 3) % 4}) {
      const Point inward = corners[(corner + (side == corner ? 3 : 1)) % 4] - corners[corner];
      const double share = dot(off, inward) / dot(inward, inward);
      off = off - (loose[side] ? std::clamp(share, -most_looseness, most_looseness) : 0) * inward;
    }
    return length_of(off) <= slack_of(*this);
  });
}

std::vector<PageOutline> find_page_outlines(const Raster& levels, const Raster& warmth,
                                            const OutlineQuery& query) {
  std::vector<PageOutline> outlines;
  if (std::min(levels.rows(), levels.cols()) < Eigen::Index{4} * Side::link) {
    return outlines;
  }
  const CueReader reader(levels, warmth, query.picture, query.strokes);
  const auto look_in = [&](const SearchArea& area) {
    if (auto found = best_outline(reader, query, area)) {
      outlines.push_back(std::move(*found));
    }
  };
  const auto score_of = [](const PageOutline& outline) { return outline.score; };
  const std::vector<Stroke> print = print_of(query);
  look_in({query.middle.value_or(middle_of(query.picture)), print});
  if (!query.corners) {
    look_in({densest_of(print, query.picture), print});
  }
  std::vector<PageOutline> single = best_of(outlines, 1, score_of);
  for (const PageOutline& other : outlines) {
    if (other.score < single.front().score) {
      single.front().rivals.insert(single.front().rivals.end(), other.rivals.begin(),
                                   other.rivals.end());
    }
  }
  if (query.most == 1) {
    return single;
  }
  outlines.clear();
  constexpr double item_strictness = 15;  // Or else two in a row would pass for one.
  constexpr int across = 6;  // Places, which find any item a sixth as wide as the picture.
  for (int k = 0; k < across * across; ++k) {
    const int row = k / across;
    const Point place =
        map_point(square_to(query.picture), {(k % across + 0.5) / across, (row + 0.5) / across});
    if (std::none_of(outlines.begin(), outlines.end(), [&](const PageOutline& known) {
          return is_item(known) && holds(known.corners, place);
        })) {
      look_in({place, {}, item_strictness});
    }
  }
  sort_best_first(outlines, score_of);
  std::vector<PageOutline> items;
  for (const PageOutline& outline : outlines) {
    const auto overlaps = [&](const PageOutline& other) {
      return holds(other.corners, middle_of(outline.corners)) ||
             holds(outline.corners, middle_of(other.corners));
    };
    if (is_item(outline) && std::none_of(items.begin(), items.end(), overlaps)) {
      items.push_back(outline);
    }
  }
  return items.size() > 1 ? items : single;
}

}  // namespace tilt::detail
