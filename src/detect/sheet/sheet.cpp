#include "detect/sheet/sheet.hpp"

#include <algorithm>
#include <cmath>

#include "detect/sheet/borders.hpp"

namespace tilt::detail {
namespace {

// A sheet seen at 60° through a wide lens stays within these.
constexpr double most_convergence = 40 * degree;  // Of opposite sides.
constexpr double least_corner = 40 * degree;
// A smaller quadrilateral is a detail of the picture.
constexpr double least_side = 0.08;       // Of the picture's shorter side.
constexpr double least_area = 0.02;       // Of the picture.
constexpr int most_on_frame = 2;          // Sides. With more, it is the frame itself.
constexpr double corner_overhang = 0.08;  // Of the picture: a corner may be just cut off.
constexpr double least_found = 0.35;      // Of a side's length: a hand may hide the rest.
constexpr double most_reversed = 0.5;     // With more, the sides are lines of a chessboard.
// A side ends at its corners, where the joint of a tiled floor runs on. This much of its length is
// looked at beyond each, after a gap that clears the other side's step.
constexpr double beyond_corner = 0.15;
constexpr double corner_gap = 4;
// Of the side's step. A joint runs on about as boldly, whereas a desk's grain is far fainter.
constexpr double least_continuation = 0.5;

constexpr double edge_precision = 0.3;  // Pixels of the coarse image.

struct Candidate {
  Quad corners;
  double weakest = 1;  // The least share of a side that was found.
  double found = 0;    // Shares of the perimeter.
  double seen = 0;
  double lighter = 0;   // Up to `seen` for a lighter inside, and its negative for a darker.
  double warmer = 0;    // The same for its colour.
  double overrun = 0;   // The share of the sides' continuations that shows a step too.
  double reversed = 0;  // The share of the steps that cancel along their side.
  double quality = 0;   // Whatever its size.
};

using Sides = std::array<const Border*, 4>;

/// Where two borders meet, if that makes a fair corner in the picture.
std::optional<Point> corner_of(const Segment& a, const Segment& b, Size picture) {
  if (std::abs(cross(a.direction, b.direction)) < std::sin(least_corner)) {
    return std::nullopt;
  }
  const Point at = crossing(a, b);
  const double out =
      std::max(std::abs(at.x / picture.width - 0.5), std::abs(at.y / picture.height - 0.5));
  return out > 0.5 + corner_overhang ? std::nullopt : std::optional(at);
}

bool can_be_opposite(const Border& a, const Border& b) {
  return std::abs(cross(a.line().direction, b.line().direction)) < std::sin(most_convergence);
}

/// Whether enough of a border shows between two corners.
bool shows_between(const Border& border, Point first, Point second) {
  const double from = border.line().along(first);
  const double to = border.line().along(second);
  return border.between(from, to).found > least_found * std::abs(to - from);
}

/// A border that shows all the way from one of two opposite sides to the other.
struct Rung {
  const Border* border;
  Point from;
  Point to;
};

int sides_on_frame(const Quad& quad, Size picture) {
  int count = 0;
  for (int i = 0; i < 4; ++i) {
    count += is_on_frame(quad[i], quad[(i + 1) % 4], picture) ? 1 : 0;
  }
  return count;
}

/// Whether it turns clockwise, and is neither a detail of the picture nor its frame.
bool is_fair(const Quad& quad, Size picture) {
  for (int i = 0; i < 4; ++i) {
    const Point side = quad[(i + 1) % 4] - quad[i];
    if (cross(side, quad[(i + 2) % 4] - quad[i]) <= 0 ||
        length_of(side) < least_side * std::min(picture.width, picture.height)) {
      return false;
    }
  }
  const double share = area_of(quad) / picture.width / picture.height;
  return share > least_area && sides_on_frame(quad, picture) <= most_on_frame;
}

/// The distance from the picture's centre to the quadrilateral's, where a corner has 1.
double off_centre(const Quad& quad, Size picture) {
  const Point half{picture.width / 2.0, picture.height / 2.0};
  return length_of(middle_of(quad) - half) / length_of(half);
}

/// Calls `visit(border, from, to)` with the places of each side's corners. Corner i begins side i.
template <class Visit>
void for_each_side(const Sides& sides, const Quad& corners, const Visit& visit) {
  for (int i = 0; i < 4; ++i) {
    const Segment& line = sides[i]->line();
    visit(*sides[i], line.along(corners[i]), line.along(corners[(i + 1) % 4]));
  }
}

/// As if no side ran on.
Candidate weigh(const Sides& sides, const Quad& corners, Size picture) {
  Candidate sheet{corners};
  double perimeter = 0;
  for_each_side(sides, corners, [&](const Border& border, double from, double to) {
    const double sense = std::copysign(1.0, to - from);
    const double length = std::abs(to - from);
    const Border::Stretch side = border.between(from, to);
    sheet.weakest = std::min(sheet.weakest, side.found / length);
    sheet.found += side.found;
    sheet.seen += side.seen;
    sheet.reversed += side.swing - std::abs(side.rise);
    sheet.lighter += sense * side.rise;
    sheet.warmer += sense * side.warming;
    perimeter += length;
  });
  for (double* sum : {&sheet.found, &sheet.seen, &sheet.lighter, &sheet.warmer, &sheet.reversed}) {
    *sum /= perimeter;
  }
  // Whole, bold, of one shade against its ground, and aimed at.
  sheet.quality = squared(sheet.found) * sheet.weakest *
                  (sheet.seen + std::max(sheet.lighter, -sheet.lighter / 2)) *
                  (1 - off_centre(corners, picture));
  return sheet;
}

double overrun_of(const Sides& sides, const Quad& corners) {
  double overrun = 0;
  double perimeter = 0;
  for_each_side(sides, corners, [&](const Border& border, double from, double to) {
    const Border::Stretch side = border.between(from, to);
    const double gap = std::copysign(corner_gap, to - from);
    const double more = beyond_corner * (to - from);
    const double like_side = least_continuation * side.height / side.found;
    for (const Border::Stretch& beyond : {border.between(to + gap, to + gap + more),
                                          border.between(from - gap, from - gap - more)}) {
      overrun += std::min<double>(beyond.seen, beyond.height / like_side);
    }
    perimeter += std::abs(to - from);
  });
  return overrun / (2 * beyond_corner * perimeter);
}

/// The best candidates so far.
struct Leaders {
  std::optional<Candidate> largest;  // By quality and size.
  std::optional<Candidate> cleanest;

  bool is_largest(const Candidate& next) const {
    const auto score = [](const Candidate& c) { return c.quality * std::sqrt(area_of(c.corners)); };
    return !largest || score(next) > score(*largest);
  }
  bool is_cleanest(const Candidate& next) const {
    return !cleanest || next.quality > cleanest->quality;
  }

  void consider(const Sides& sides, const Quad& corners, Size picture) {
    Candidate next = weigh(sides, corners, picture);
    if (next.reversed < most_reversed * next.seen && (is_cleanest(next) || is_largest(next))) {
      next.overrun = overrun_of(sides, corners);
      next.quality *= squared(1 - next.overrun);
      largest = is_largest(next) ? next : largest;
      cleanest = is_cleanest(next) ? next : cleanest;
    }
  }
};

/// Each quadrilateral that has `a` and `c` as opposite sides, and two of their rungs.
void consider_quads(const Border& a, const Border& c, const std::vector<Rung>& rungs, Size picture,
                    Leaders& leaders) {
  for (const Rung& one : rungs) {
    for (const Rung* other = rungs.data(); other != &one; ++other) {
      if (!can_be_opposite(*one.border, *other->border) ||
          !shows_between(a, one.from, other->from) || !shows_between(c, one.to, other->to)) {
        continue;
      }
      const bool is_clockwise = cross(one.from - other->from, one.to - other->from) > 0;
      const Rung& b = is_clockwise ? one : *other;
      const Rung& d = is_clockwise ? *other : one;
      if (const Quad corners{d.from, b.from, b.to, d.to}; is_fair(corners, picture)) {
        leaders.consider({&a, b.border, &c, d.border}, corners, picture);
      }
    }
  }
}

/// Each is found once, from the last of its borders.
Leaders find_candidates(const std::vector<Border>& borders, Size picture) {
  Leaders leaders;
  for (const Border& a : borders) {
    for (const Border* c = borders.data(); c != &a; ++c) {
      std::vector<Rung> rungs;
      for (const Border* b = borders.data(); b != &a && can_be_opposite(a, *c); ++b) {
        const auto from = corner_of(a.line(), b->line(), picture);
        const auto to = from ? corner_of(c->line(), b->line(), picture) : std::nullopt;
        if (to && shows_between(*b, *from, *to)) {
          rungs.push_back({b, *from, *to});
        }
      }
      consider_quads(a, *c, rungs, picture, leaders);
    }
  }
  return leaders;
}

/// The share of the straight edges inside that run along the sides. A part of a grid, which looks
/// like a sheet from its outline alone, is full of them.
double agreement_within(const Quad& outline, const Overview& overview) {
  constexpr double inner_half = 0.46;          // Leaves out the sides themselves.
  constexpr double along_within = 4 * degree;  // The scatter of a letter's stems.
  const Transform to_square = compose(invert(square_to(outline)), overview.fine.to_image);
  const Transform from_square = invert(to_square);
  double along = 0;
  double all = std::sqrt(area_of(outline)) / overview.fine.to_image[0][0];  // As if one did not.
  for (const Segment& segment : overview.edges.segments) {
    const Point at = map_point(to_square, segment.middle);
    if (std::max(std::abs(at.x - 0.5), std::abs(at.y - 0.5)) < inner_half) {
      const auto follows = [&](int axis) {
        const Point way = Point{from_square[0][axis], from_square[1][axis]} -
                          from_square[2][axis] * segment.middle;
        return std::abs(cross(way, segment.direction)) < along_within * length_of(way);
      };
      along += follows(0) || follows(1) ? segment.length : 0;
      all += segment.length;
    }
  }
  return along / all;
}

std::optional<Hypothesis> hypothesis_from(const Candidate& sheet, const Overview& overview,
                                          Model model) {
  const ReducedImage& grey = overview.coarse.front();
  const Size picture = grey.patch.size;
  std::array<FittedSide, 4> sides;
  double margin = 0;
  for (int i = 0; i < 4; ++i) {
    sides[i] = fit_side(overview.coarse, sheet.corners[i], sheet.corners[(i + 1) % 4]);
    margin =
        std::max(margin, std::hypot(sides[i].roughness, edge_precision) / sides[i].line.length);
  }
  Quad outline;
  for (int i = 0; i < 4; ++i) {
    outline[i] = map_point(grey.to_image, crossing(sides[(i + 3) % 4].ends[1], sides[i].ends[0]));
  }
  const auto framing = frame_square(square_to(outline), overview.region, model);
  if (!framing) {
    return std::nullopt;
  }
  const Pose true_pose =
      pose_of(square_to(outline), framing->window, Model::homography).value_or(framing->pose);
  // Paper is lighter than its ground all round, or else of another colour.
  const double stands_out = std::max(sheet.lighter, std::abs(sheet.warmer));
  const FeatureVector features{
      Regression::sheet,
      {{Feature::weakest_side, sheet.weakest},
       {Feature::seen, sheet.seen},
       {Feature::stands_out, stands_out},
       {Feature::found, sheet.found},
       {Feature::overrun, sheet.overrun},
       {Feature::on_frame, 1.0 * sides_on_frame(sheet.corners, picture)},
       {Feature::agreement, agreement_within(outline, overview)},
       {Feature::area, std::log(area_of(sheet.corners) / picture.width / picture.height)},
       {Feature::margin, std::log(margin / degree)},
       {Feature::unmodelled,
        std::log1p(distance(true_pose, framing->pose, framing->window) / degree)}}};
  Hypothesis hypothesis = measured(Subject::sheet, *framing, model, features, margin);
  hypothesis.outline = outline;
  hypothesis.doubt = Doubt::unclear_outline;
  return hypothesis;
}

}  // namespace

std::optional<Hypothesis> find_sheet(const Overview& overview, Model model) {
  const auto [largest, cleanest] =
      find_candidates(find_borders(overview.coarse), overview.coarse.front().patch.size);
  if (!largest || !cleanest) {
    return std::nullopt;
  }
  // The sheet goes before a figure on it, but a clean sheet before the doubtful edge of its desk.
  auto large = hypothesis_from(*largest, overview, model);
  if (cleanest->quality == largest->quality || (large && large->features.is_reliable())) {
    return large;
  }
  auto clean = hypothesis_from(*cleanest, overview, model);
  const bool is_likelier =
      clean && (!large || clean->features.probability() > large->features.probability());
  return is_likelier ? clean : large;
}

}  // namespace tilt::detail
