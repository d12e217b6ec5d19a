#include "paper/outline_search.hpp"

#include <algorithm>
#include <cmath>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr std::size_t most_traced = 14;  // For each side.
constexpr std::size_t most_rivals = most_traced + 1;
constexpr std::size_t finalists = 400;      // Outlines whose shape is looked at.
constexpr double most_print_priced = 0.15;  // More is another document's.

struct Rival {
  Side curve;
  double print_beyond = 0;  // As a share.
  std::vector<float> clutter{};
};

/// The index of a rival for each side.
using Choice = std::array<std::size_t, 4>;

struct Finalist {
  Choice choice;
  double score;
};

double support_near(const Side& curve, double x, double reach) {
  double sum = 0;
  double total = 1e-9;
  for (std::size_t k = 0; k < curve.links.size(); ++k) {
    const double weight = biweight((static_cast<double>(k) + 0.5) * Side::link - x, reach);
    sum += weight * support_of(curve.links[k]);
    total += weight;
  }
  return sum / total;
}

class OutlineSearch {
 public:
  OutlineSearch(const CueReader& reader, const OutlineQuery& query, const SearchArea& area)
      : reader_(reader), query_(query), area_(area) {
    for (int i = 0; i < 4; ++i) {
      rivals_[i] = traced(Flank::of(i));
      rivals_[i].push_back({frame_side(i)});
    }
  }

  std::optional<PageOutline> best() const;

 private:
  std::vector<Rival> traced(Flank flank) const;
  Side frame_side(int index) const;
  double print_beyond(Flank flank, const Side& curve) const;
  std::optional<Point> corner_of(int index, std::size_t before, std::size_t own) const;
  std::optional<Stretch> weigh(int index, std::size_t own, Point from, Point to) const;
  std::vector<Finalist> by_their_sides() const;
  Quad corners_of(const Choice& choice) const;
  Quad in_view(Quad corners) const;
  PageOutline describe(const Choice& choice) const;

  const CueReader& reader_;
  const OutlineQuery& query_;
  const SearchArea& area_;
  double print_ = print_in(area_.print) + a_few_words;
  std::array<std::vector<Rival>, 4> rivals_;
};

double OutlineSearch::print_beyond(Flank flank, const Side& curve) const {
  constexpr double slack = 4;  // A tile that straddles the side.
  double beyond = 0;
  for (const Stroke& stroke : area_.print) {
    const auto [x, y] = along(flank.axis, stroke.middle);
    beyond += flank.inward * (y - curve.at(x)) < -slack ? stroke.print : 0;
  }
  return std::min(beyond / print_, most_print_priced);
}

std::vector<Rival> OutlineSearch::traced(Flank flank) const {
  constexpr double least_distance = 8;  // From the centre.
  constexpr double same_curve = 1.5;
  constexpr double print_price = 5;
  const SideTracer& tracer = reader_.tracer(flank.axis);
  const Point centre = along(flank.axis, area_.centre);
  const double aside = 0.06 * length_of(query_.picture[2] - query_.picture[0]);
  std::vector<SideTracer::Seed> seeds;
  for (const double x : {centre.x, centre.x - aside, centre.x + aside}) {
    const std::vector<SideTracer::Seed> more = tracer.seeds_at(x);
    seeds.insert(seeds.end(), more.begin(), more.end());
  }
  sort_best_first(seeds, [](const SideTracer::Seed& seed) { return seed.promise; });
  std::vector<Rival> found;
  const auto is_known = [&](const Side& curve) {
    return std::any_of(found.begin(), found.end(), [&](const Rival& known) {
      for (int k = -4; k <= 4; ++k) {
        if (const double x = centre.x + k * aside;
            std::abs(known.curve.at(x) - curve.at(x)) > same_curve) {
          return false;
        }
      }
      return true;
    });
  };
  for (const SideTracer::Seed& seed : seeds) {
    if (flank.inward * (centre.y - seed.y) < least_distance || found.size() > 8 * most_traced) {
      continue;
    }
    const Side curve = tracer.follow(seed);
    for (const Side& side : std::array{curve, tracer.straighten(curve, seed.node)}) {
      if (!is_known(side)) {
        found.push_back({side, print_beyond(flank, side)});
      }
    }
  }
  found = best_of(found, most_traced, [&](const Rival& rival) {
    return std::log(0.1 + support_near(rival.curve, centre.x, 2 * aside)) -
           print_price * rival.print_beyond;
  });
  for (Rival& rival : found) {
    rival.clutter = reader_.clutter_beyond(flank, rival.curve);
  }
  return found;
}

Side OutlineSearch::frame_side(int index) const {
  const Point from = along(index % 2, query_.picture[index]);
  const Point way = along(index % 2, query_.picture[(index + 1) % 4]) - from;
  const double first = from.y - from.x * way.y / way.x;
  return {{first, first + Side::link * way.y / way.x}, {}};
}

/// Where side `index` begins. The slopes are under 1, so that the iteration contracts.
std::optional<Point> OutlineSearch::corner_of(int index, std::size_t before,
                                              std::size_t own) const {
  constexpr double near_wanted = 0.02;  // Of the diagonal.
  const std::array sides{&rivals_[index][own].curve, &rivals_[(index + 3) % 4][before].curve};
  Point corner = area_.centre;
  for (int round = 0; round < 8; ++round) {
    corner.x = sides[1 - index % 2]->at(corner.y);
    corner.y = sides[index % 2]->at(corner.x);
  }
  const std::optional<Quad>& wanted = query_.corners;
  const bool is_wanted = !wanted || length_of(corner - (*wanted)[index]) <
                                        near_wanted * length_of((*wanted)[2] - (*wanted)[0]);
  return is_wanted ? std::optional(corner) : std::nullopt;
}

std::optional<Stretch> OutlineSearch::weigh(int index, std::size_t own, Point from,
                                            Point to) const {
  const Rival& rival = rivals_[index][own];
  auto stretch = reader_.weigh(Flank::of(index), rival.curve, rival.clutter, from, to);
  if (stretch) {
    stretch->cues[Cues::print_beyond] = rival.print_beyond;
  }
  return stretch;
}

std::vector<Finalist> OutlineSearch::by_their_sides() const {
  constexpr std::size_t n = most_rivals;
  // By the side, and then by the rivals of the one before it, of itself and of the next.
  std::vector<std::optional<Point>> corners(4 * n * n);
  std::vector<double> scores(4 * n * n * n, -HUGE_VAL);
  for (std::size_t k = 0; k < corners.size(); ++k) {
    if (const auto i = static_cast<int>(k / n / n);
        k / n % n < rivals_[(i + 3) % 4].size() && k % n < rivals_[i].size()) {
      corners[k] = corner_of(i, k / n % n, k % n);
    }
  }
  for (std::size_t k = 0; k < scores.size(); ++k) {
    const auto i = static_cast<int>(k / n / n / n);
    const auto& from = corners[k / n];
    const auto& to = corners[(i + 1) % 4 * n * n + k % (n * n)];
    if (const auto side = from && to ? weigh(i, k / n % n, *from, *to) : std::nullopt) {
      scores[k] = side->cues.score() + area_.strictness * side->cues[Cues::log_support];
    }
  }
  std::vector<Finalist> all;
  for (std::size_t k = 0; k < n * n * n * n; ++k) {
    const Choice choice{k % n, k / n % n, k / n / n % n, k / n / n / n};
    double total = 0;
    Quad quad{};
    for (int i = 0; i < 4; ++i) {
      const std::size_t corner = (i * n + choice[(i + 3) % 4]) * n + choice[i];
      total += scores[corner * n + choice[(i + 1) % 4]];
      quad[i] = corners[corner].value_or(Point{});
    }
    if (total > -HUGE_VAL && holds(quad, area_.centre)) {
      all.push_back({choice, total});
    }
  }
  return best_of(all, finalists, [](const Finalist& one) { return one.score; });
}

Quad OutlineSearch::corners_of(const Choice& choice) const {
  Quad corners;
  for (int i = 0; i < 4; ++i) {
    corners[i] = corner_of(i, choice[(i + 3) % 4], choice[i]).value_or(Point{});
  }
  return corners;
}

Quad OutlineSearch::in_view(Quad corners) const {
  const Transform to_picture = square_to(query_.picture);
  const Transform to_square = invert(to_picture);
  for (Point& corner : corners) {
    const auto [x, y] = map_point(to_square, corner);
    corner = map_point(to_picture, {std::clamp(x, 0.0, 1.0), std::clamp(y, 0.0, 1.0)});
  }
  return corners;
}

std::optional<PageOutline> OutlineSearch::best() const {
  std::vector<Finalist> found = by_their_sides();
  if (found.empty()) {
    return std::nullopt;
  }
  for (Finalist& one : found) {
    one.score += reader_.of_shape(corners_of(one.choice)).score();
  }
  sort_best_first(found, [](const Finalist& one) { return one.score; });
  PageOutline outline = describe(found.front().choice);
  outline.score = found.front().score;
  for (const Finalist& one : found) {
    outline.rivals.push_back({in_view(corners_of(one.choice)), one.score});
  }
  return outline;
}

PageOutline OutlineSearch::describe(const Choice& choice) const {
  constexpr float seen_from = 0.35F;
  const Quad corners = corners_of(choice);
  PageOutline outline{corners, {}};
  for (int i = 0; i < 4; ++i) {
    const Side& curve = rivals_[i][choice[i]].curve;
    const Stretch stretch =
        weigh(i, choice[i], corners[i], corners[(i + 1) % 4]).value_or(Stretch{});
    const double from = along(i % 2, corners[i]).x;
    const double to = along(i % 2, corners[(i + 1) % 4]).x;
    PageSide& side = outline.sides[i];
    for (std::size_t k = 0; k < curve.links.size(); ++k) {
      const double x = (static_cast<double>(k) + 0.5) * Side::link;
      if ((x - from) * (to - x) > 0 && std::abs(curve.links[k].step) > seen_from) {
        side.points.push_back(along(i % 2, {x - 0.5, curve.at(x)}));
      }
    }
    side.support = stretch.support;
    side.busy_beyond = stretch.cues[Cues::busy_beyond];
    side.rough_beyond = reader_.roughness_beyond(Flank::of(i), side.points);
    const int first_end = from < to ? 0 : 1;
    outline.sides[(i + 3) % 4].overrun += stretch.overrun[first_end] / 2;
    outline.sides[(i + 1) % 4].overrun += stretch.overrun[1 - first_end] / 2;
  }
  return outline;
}

}  // namespace

std::optional<PageOutline> best_outline(const CueReader& reader, const OutlineQuery& query,
                                        const SearchArea& area) {
  return OutlineSearch(reader, query, area).best();
}

}  // namespace tilt::detail
