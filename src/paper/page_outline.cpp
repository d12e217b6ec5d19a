#include "paper/page_outline.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "features/statistics.hpp"
#include "paper/lean.hpp"
#include "paper/side_tracer.hpp"

namespace tilt::detail {
namespace {

constexpr std::size_t most_rivals = 14;  // For each side.

// An outline's score is a sum over its sides, in natural logarithms of odds.
constexpr double frame_support = 0.2;  // What a side outside the picture counts as.
constexpr double dark_inside = 0.7;    // Paper is usually lighter than its ground.
constexpr double overrun_price = 1.6;
constexpr double print_price = 5;           // For the share of the print that a side leaves out.
constexpr double most_print_priced = 0.15;  // More is another document's.
constexpr double bend_price = 1.5;
constexpr double bow_price = 0.12;  // For the distance from the chord, over the length.
constexpr double usual_bow = 0.002;
constexpr double askew_price = 0.15;
constexpr double area_gain = 0.2;

/// One of a page's four sides, and the curves that compete for it.
struct Rivals {
  int axis;
  int inward;  // The sign of y toward the page.
  const SideTracer& tracer;
  std::vector<Side> curves{};
};

/// A curve between two corners.
struct Stretch {
  double support = 0;
  double overrun[2] = {};  // At the lower and the higher x.
  double score = -HUGE_VAL;
};

class OutlineSearch {
 public:
  /// Outlines hold `centre`. `strictness` weighs how well the sides are seen.
  OutlineSearch(const std::array<SideTracer, 2>& tracers, const OutlineQuery& query,
                std::vector<Stroke> print, Point centre, double strictness)
      : tracers_(tracers),
        leans_{Lean(query.strokes, 0), Lean(query.strokes, 1)},
        picture_(query.picture),
        wanted_(query.corners),
        print_(std::move(print)),
        centre_(centre),
        strictness_(strictness) {
    for (int i = 0; i < 4; ++i) {
      gather(i);
    }
  }

  std::optional<PageOutline> best() const;

 private:
  void gather(int index);
  double print_beyond(const Rivals& rivals, const Side& curve) const;
  std::optional<Point> corner_of(int index, const Side& before, const Side& after) const;
  Stretch weigh(const Rivals& rivals, const Side& curve, Point from, Point to) const;
  PageOutline describe(const std::array<std::size_t, 4>& choice, const Quad& corners) const;

  const std::array<SideTracer, 2>& tracers_;
  std::array<Lean, 2> leans_;
  std::array<Rivals, 4> sides_{Rivals{0, 1, tracers_[0]}, Rivals{1, -1, tracers_[1]},
                               Rivals{0, -1, tracers_[0]}, Rivals{1, 1, tracers_[1]}};
  double flatness_ = std::min(leans_[0].straightness(), leans_[1].straightness());
  Quad picture_;
  std::optional<Quad> wanted_;
  std::vector<Stroke> print_;
  Point centre_;
  double strictness_;
};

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
  const Point middle = 0.5 * (picture[0] + picture[2]);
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

double OutlineSearch::print_beyond(const Rivals& rivals, const Side& curve) const {
  constexpr double slack = 4;  // A tile that straddles the side.
  double beyond = 0;
  for (const Stroke& stroke : print_) {
    const auto [x, y] = along(rivals.axis, stroke.middle);
    beyond += rivals.inward * (y - curve.at(x)) < -slack ? stroke.print : 0;
  }
  return beyond / (print_in(print_) + a_few_words);
}

double step_of(const Rivals& rivals, const Side::Link& link) {
  return !link.is_in_picture
             ? frame_support
             : std::abs(link.step) * (rivals.inward * link.step > 0 ? 1 : dark_inside);
}

double support_near(const Rivals& rivals, const Side& curve, double x, double reach) {
  double sum = 0;
  double total = 1e-9;
  for (std::size_t k = 0; k < curve.links.size(); ++k) {
    const double weight = biweight((static_cast<double>(k) + 0.5) * Side::link - x, reach);
    sum += weight * step_of(rivals, curve.links[k]);
    total += weight;
  }
  return sum / total;
}

void OutlineSearch::gather(int index) {
  constexpr double least_distance = 8;  // From the centre.
  constexpr double same_curve = 1.5;
  Rivals& rivals = sides_[index];
  const Point centre = along(rivals.axis, centre_);
  std::vector<std::pair<Side, double>> found;
  const double aside = 0.06 * length_of(picture_[2] - picture_[0]);
  std::vector<SideTracer::Seed> seeds;
  for (const double x : {centre.x, centre.x - aside, centre.x + aside}) {
    const std::vector<SideTracer::Seed> more = rivals.tracer.seeds_at(x);
    seeds.insert(seeds.end(), more.begin(), more.end());
  }
  sort_best_first(seeds, [](const SideTracer::Seed& seed) { return seed.promise; });
  const auto is_known = [&](const Side& curve) {
    return std::any_of(found.begin(), found.end(), [&](const auto& known) {
      for (int k = -4; k <= 4; ++k) {
        if (const double x = centre.x + k * aside;
            std::abs(known.first.at(x) - curve.at(x)) > same_curve) {
          return false;
        }
      }
      return true;
    });
  };
  for (const SideTracer::Seed& seed : seeds) {
    if (rivals.inward * (centre.y - seed.y) < least_distance || found.size() > 8 * most_rivals) {
      continue;
    }
    const Side curve = rivals.tracer.follow(seed);
    for (Side& side : std::array{curve, rivals.tracer.straighten(curve, seed.node)}) {
      if (is_known(side)) {
        continue;
      }
      const double merit = std::log(0.1 + support_near(rivals, side, centre.x, 2 * aside)) -
                           print_price * std::min(print_beyond(rivals, side), most_print_priced);
      found.emplace_back(std::move(side), merit);
    }
  }
  sort_best_first(found, [](const auto& entry) { return entry.second; });
  for (std::size_t k = 0; k < std::min(found.size(), most_rivals); ++k) {
    rivals.curves.push_back(std::move(found[k].first));
  }
  const Point from = along(rivals.axis, picture_[index]);
  const Point way = along(rivals.axis, picture_[(index + 1) % 4]) - from;
  const double first = from.y - from.x * way.y / way.x;
  rivals.curves.push_back({{first, first + Side::link * way.y / way.x}, {}});
}

/// Where side `index` begins. The slopes are under 1, so that the iteration contracts.
std::optional<Point> OutlineSearch::corner_of(int index, const Side& before,
                                              const Side& after) const {
  const Side& level = index % 2 == 0 ? after : before;
  const Side& upright = index % 2 == 0 ? before : after;
  Point corner = centre_;
  for (int round = 0; round < 8; ++round) {
    corner.x = upright.at(corner.y);
    corner.y = level.at(corner.x);
  }
  constexpr double near_wanted = 0.02;  // Of the diagonal.
  const bool is_wanted = !wanted_ || length_of(corner - (*wanted_)[index]) <
                                         near_wanted * length_of((*wanted_)[2] - (*wanted_)[0]);
  return is_wanted ? std::optional(corner) : std::nullopt;
}

Stretch OutlineSearch::weigh(const Rivals& rivals, const Side& curve, Point from, Point to) const {
  constexpr double shortest = 3 * Side::link;
  from = along(rivals.axis, from);
  to = along(rivals.axis, to);
  if (rivals.axis == 0 ? rivals.inward < 0 : rivals.inward > 0) {
    std::swap(from, to);
  }
  Stretch stretch;
  const double length = to.x - from.x;
  if (length < shortest) {
    return stretch;
  }
  double bends = 0;
  double bow = 0;
  double covered = 0;
  for (std::size_t k = 0; k < curve.links.size(); ++k) {
    const double left = static_cast<double>(k) * Side::link;
    const double share = (std::min(to.x, left + Side::link) - std::max(from.x, left)) / length;
    if (const Side::Link& link = curve.links[k]; share > 0) {
      stretch.support += share * step_of(rivals, link);
      const double x = std::clamp(left, from.x, to.x);
      bow +=
          share * std::abs(curve.at(x) - from.y - (x - from.x) / length * (to.y - from.y)) / length;
      bends += share * std::max(0.0, std::abs(link.bend) - 1.0 / Side::link);
      covered += share;
    }
  }
  stretch.support += (1 - covered) * frame_support;
  stretch.score = strictness_ * std::log(0.1 + stretch.support);
  if (!curve.is_frame()) {
    constexpr double usual_beyond = 0.25;
    for (const int end : {0, 1}) {
      const Point corner = end == 0 ? from : to;
      const int sense = 2 * end - 1;
      const double slope = (corner.y - curve.at(corner.x - sense * shortest)) / (sense * shortest);
      stretch.overrun[end] =
          std::max(0.0, rivals.tracer.step_beyond(corner, slope, sense) - usual_beyond) /
          std::max(stretch.support, 0.5);
    }
    stretch.score -=
        overrun_price * (stretch.overrun[0] + stretch.overrun[1]) + bend_price * bends +
        bow_price * flatness_ * std::log1p(bow / usual_bow) +
        askew_price * leans_[rivals.axis].misfit((from.y + to.y) / 2, (to.y - from.y) / length);
  }
  return stretch;
}

std::optional<PageOutline> OutlineSearch::best() const {
  constexpr std::size_t count = most_rivals + 1;
  const auto curves = [&](int index) -> const std::vector<Side>& {
    return sides_[index % 4].curves;
  };
  // Indexed by the side, and then by the curves of the one before it, of itself and of the next.
  std::vector<std::optional<Point>> corners(4 * count * count);
  const auto corner = [&](int index, std::size_t before, std::size_t own) -> auto& {
    return corners[(index % 4 * count + before) * count + own];
  };
  std::vector<double> scores(4 * count * count * count, -HUGE_VAL);
  const auto score = [&](int index, std::size_t before, std::size_t own,
                         std::size_t next) -> auto& {
    return scores[((index * count + before) * count + own) * count + next];
  };
  for (int i = 0; i < 4; ++i) {
    for (std::size_t before = 0; before < curves(i + 3).size(); ++before) {
      for (std::size_t own = 0; own < curves(i).size(); ++own) {
        corner(i, before, own) = corner_of(i, curves(i + 3)[before], curves(i)[own]);
      }
    }
  }
  for (int i = 0; i < 4; ++i) {
    for (std::size_t own = 0; own < curves(i).size(); ++own) {
      const double price =
          print_price * std::min(print_beyond(sides_[i], curves(i)[own]), most_print_priced);
      for (std::size_t pair = 0; pair < count * count; ++pair) {
        const auto& from = corner(i, pair / count, own);
        const auto& to = corner(i + 1, own, pair % count);
        if (from && to) {
          score(i, pair / count, own, pair % count) =
              weigh(sides_[i], curves(i)[own], *from, *to).score - price;
        }
      }
    }
  }
  double most = -HUGE_VAL;
  std::array<std::size_t, 4> chosen{};
  Quad chosen_corners{};
  for (std::size_t k = 0; k < count * count * count * count; ++k) {
    const std::array choice{k % count, k / count % count, k / count / count % count,
                            k / count / count / count};
    double total = 0;
    Quad quad{};
    for (int i = 0; i < 4; ++i) {
      total += score(i, choice[(i + 3) % 4], choice[i], choice[(i + 1) % 4]);
      quad[i] = corner(i, choice[(i + 3) % 4], choice[i]).value_or(Point{});
    }
    if (!(total > -HUGE_VAL) || !holds(quad, centre_)) {
      continue;
    }
    total += area_gain * std::log(area_of(quad));
    if (total > most) {
      most = total;
      chosen = choice;
      chosen_corners = quad;
    }
  }
  if (std::isinf(most)) {
    return std::nullopt;
  }
  PageOutline outline = describe(chosen, chosen_corners);
  outline.score = most;
  return outline;
}

PageOutline OutlineSearch::describe(const std::array<std::size_t, 4>& choice,
                                    const Quad& corners) const {
  constexpr float seen_from = 0.35F;
  PageOutline outline{corners, {}};
  for (int i = 0; i < 4; ++i) {
    const Rivals& rivals = sides_[i];
    const Side& curve = rivals.curves[choice[i]];
    const Stretch stretch = weigh(rivals, curve, corners[i], corners[(i + 1) % 4]);
    const double from = along(rivals.axis, corners[i]).x;
    const double to = along(rivals.axis, corners[(i + 1) % 4]).x;
    for (std::size_t k = 0; k < curve.links.size(); ++k) {
      const double x = (static_cast<double>(k) + 0.5) * Side::link;
      if ((x - from) * (to - x) > 0 && std::abs(curve.links[k].step) > seen_from) {
        outline.sides[i].points.push_back(along(rivals.axis, {x - 0.5, curve.at(x)}));
      }
    }
    outline.sides[i].support = stretch.support;
    const int first_end = from < to ? 0 : 1;
    outline.sides[(i + 3) % 4].overrun += stretch.overrun[first_end] / 2;
    outline.sides[(i + 1) % 4].overrun += stretch.overrun[1 - first_end] / 2;
  }
  return outline;
}

Point middle_of(const Quad& quad) { return 0.5 * (quad[0] + quad[2]); }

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

}  // namespace

std::vector<PageOutline> find_page_outlines(const Raster& levels, const Raster& warmth,
                                            const OutlineQuery& query) {
  std::vector<PageOutline> outlines;
  if (std::min(levels.rows(), levels.cols()) < Eigen::Index{4} * Side::link) {
    return outlines;
  }
  const std::array tracers{SideTracer(levels, warmth),
                           SideTracer(levels.transpose(), warmth.transpose())};
  const std::vector<Stroke> print = print_of(query);
  const auto look_around = [&](Point centre, const std::vector<Stroke>& to_hold,
                               double strictness = 1) {
    if (const auto found = OutlineSearch(tracers, query, to_hold, centre, strictness).best()) {
      outlines.push_back(*found);
    }
  };
  const auto score_of = [](const PageOutline& outline) { return outline.score; };
  look_around(query.middle.value_or(middle_of(query.picture)), print);
  if (!query.corners) {
    look_around(densest_of(print, query.picture), print);
  }
  std::vector<PageOutline> single = best_of(outlines, 1, score_of);
  if (query.most == 1) {
    return single;
  }
  outlines.clear();
  constexpr double item_strictness = 3;  // Or else two in a row would pass for one.
  constexpr int across = 6;  // Places, which find any item a sixth as wide as the picture.
  for (int k = 0; k < across * across; ++k) {
    const int row = k / across;
    const Point place =
        map_point(square_to(query.picture), {(k % across + 0.5) / across, (row + 0.5) / across});
    if (std::none_of(outlines.begin(), outlines.end(), [&](const PageOutline& known) {
          return is_item(known) && holds(known.corners, place);
        })) {
      look_around(place, {}, item_strictness);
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
