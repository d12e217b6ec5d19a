#include "detect/text/page.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>

#include "detect/text/columns.hpp"
#include "detect/text/rules.hpp"
#include "features/hough_pencils.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr double enough_print = 1;  // Weight of votes: that of a few words on white paper.
constexpr double paragraph = 4 * enough_print;

// Ignored, a fan turns the outermost lines by half of itself. Flat scans of books show up to these.
constexpr double flat_line_fan = 1.5 * degree;
constexpr double flat_stem_fan = 2 * degree;
constexpr double flat_skew = 2.5 * degree;
constexpr double second_axis_share = 0.5;  // Of the lines' votes: more than margins alone get.

constexpr double plain_perspective = 2;  // Times those limits: no page with more is flat.

constexpr double tile_precision = 0.4;  // Pixels from one side of a tile to the other.
constexpr double standard_errors = 2;
// Where the lines bow, neighbouring tiles err together, by up to this many times their margin.
constexpr double bowed_lines = 2;
constexpr double band_tiles = 2;  // In a band this high, the spaces between words do not line up.
constexpr std::size_t tiles_of_page = 4;  // With fewer, the other tiles hold only specks.
constexpr double stray_print = 0.005;     // The share of it that the window may omit on each side.
constexpr std::size_t points_for_extent = 4000;  // Twenty of them are strays.
constexpr double least_extent = 0.1;  // Of the picture, each way from the middle of one line.

// Strengths of edge points, in units of the least that counts.
constexpr float firm_point = 3;        // From which noise no longer turns it.
constexpr float bold_point = 6;        // Beyond which black print would outweigh all else.
constexpr float curved_stroke = 0.3F;  // Its direction's weight, where a straight one's is 1.

/// Whether long straight edges have had a vote.
enum class Rules { ignored, counted };

/// The points of the tiles that agree.
EdgeList points_of(const Inliers& lines, const TileVotes& voting) {
  std::size_t count = 0;
  for (const TileVote& vote : lines.votes) {
    count += voting.tiles[vote.tile].size();
  }
  EdgeList points;
  points.reserve(count + count / 2);  // With room for the rules.
  for (const TileVote& vote : lines.votes) {
    const EdgeList more = voting.tiles[vote.tile].points();
    points.insert(points.end(), more.begin(), more.end());
  }
  return points;
}

/// Whole lines tell the angle more finely than tiles do.
std::optional<double> angle_of_lines(const Inliers& lines, const TileVotes& voting, double margin) {
  const double guess = lines.middle_angle();
  // Which tiles of a page have a vote depends on where their borders fall, so all are taken.
  const bool is_page = lines.votes.size() >= tiles_of_page;
  std::vector<bool> is_taken(voting.tiles.size(), is_page);
  for (const TileVote& vote : voting.votes) {  // But not those of a facing page.
    const double apart = std::abs(turn_between(vote.angle, guess));
    is_taken[vote.tile] = is_taken[vote.tile] && (apart < flat_line_fan || apart > pi / 8);
  }
  for (const TileVote& vote : lines.votes) {
    is_taken[vote.tile] = true;
  }
  EdgeList tops;
  for (int tile = 0; tile < static_cast<int>(voting.tiles.size()); ++tile) {
    if (is_taken[tile]) {
      add_tops(voting.tiles[tile].points(), guess, tops);
    }
  }
  return angle_by_columns(tops, band_tiles * voting.tile_side, guess,
                          is_page ? bowed_lines * margin : margin);
}

/// Of the tiles' mean angle.
double margin_of(const Inliers& lines, const TileVotes& voting) {
  const double mean = lines.middle_angle();
  double scatter = 0;
  for (const TileVote& vote : lines.votes) {
    scatter += vote.weight * squared(turn_between(vote.angle, mean)) / lines.weight;
  }
  return margin_of_tiles(scatter, lines.votes.size(), voting.tile_side);
}

/// Maps the unit square to the rectangle around the points whose sides run at `angle`.
Transform extent_of(const EdgeList& points, double angle, Size picture) {
  const auto span = [&](Point axis) {
    std::vector<float> offsets;
    for (std::size_t i = 0; i < points.size(); i += 1 + points.size() / points_for_extent) {
      offsets.push_back(static_cast<float>(dot(axis, {points[i].x, points[i].y})));
    }
    const double from = quantile(offsets, stray_print);
    const double to = quantile(offsets, 1 - stray_print);
    const double half =
        std::max((to - from) / 2, least_extent * std::min(picture.width, picture.height));
    return std::pair((from + to) / 2 - half, 2 * half);
  };
  const Point x = unit_at(angle);
  const Point y = unit_at(angle + pi / 2);
  const auto [left, width] = span(x);
  const auto [top, height] = span(y);
  const Point origin = left * x + top * y;
  return {
      {{width * x.x, height * y.x, origin.x}, {width * x.y, height * y.y, origin.y}, {0, 0, 1}}};
}

/// By how much the strokes across the lines lean differently at their two ends. The upper and the
/// lower half of the print must both show it, which a change of typeface seldom does.
double stem_fan(const EdgeList& points, const Transform& extent) {
  const Point centre = map_point(extent, {0.5, 0.5});
  const Point along{extent[0][0], extent[1][0]};
  std::array<Edgels, 2> halves;
  for (const EdgePoint& point : points) {
    const Point at = Point{point.x, point.y} - centre;
    const float sense = point.normal_x < 0 ? -1 : 1;
    const float weight =
        std::min(1.0F, point.strength / firm_point) * (point.segment >= 0 ? 1 : curved_stroke);
    halves[cross(along, at) > 0 ? 1 : 0].add({static_cast<float>(at.x), static_cast<float>(at.y),
                                              -sense * point.normal_y, sense * point.normal_x,
                                              weight, 0});
  }
  const auto fan = [&](const Edgels& edgels) {
    const double radius = length_of(along) / 2;
    return 2 * radius * refine_pencil({angle_of(along) + pi / 2, 0}, edgels, radius).convergence;
  };
  const double upper = fan(halves[0]);
  const double lower = fan(halves[1]);
  return upper * lower > 0 ? std::min(std::abs(upper), std::abs(lower)) : 0;
}

Inliers second_axis(const TileVotes& voting, const Inliers& lines) {
  std::vector<TileVote> across;
  std::copy_if(voting.votes.begin(), voting.votes.end(), std::back_inserter(across),
               [&](const TileVote& vote) {
                 return std::abs(turn_between(vote.angle, lines.pencil.angle)) > pi / 4;
               });
  return find_inliers(across);
}

double skew_between(const Inliers& a, const Inliers& b) {
  return std::abs(turn_between(a.pencil.angle + pi / 2, b.pencil.angle));
}

/// In units of what a flat page may show.
double perspective_of(const Inliers& lines, const Inliers& across, double stems) {
  const bool has_second_axis = across.weight > second_axis_share * lines.weight;
  return std::max({lines.fan() / flat_line_fan, stems / flat_stem_fan,
                   has_second_axis ? across.fan() / flat_stem_fan : 0,
                   has_second_axis ? skew_between(lines, across) / flat_skew : 0});
}

double ink_of(const EdgeList& points) {
  double sum = 1;
  for (const EdgePoint& point : points) {
    sum += std::min(bold_point, point.strength);
  }
  return sum;
}

template <class Items, class Place>
Items outside_of(const Quad& figure, Items items, const Place& place) {
  items.erase(
      std::remove_if(items.begin(), items.end(),
                     [&](const auto& item) { return holds(figure, std::invoke(place, item)); }),
      items.end());
  return items;
}

/// What lies in the `figure` counts neither for the page nor against it.
std::optional<Page> page_of(const Overview& overview, const std::optional<Quad>& figure,
                            const TileVotes& voting, const Inliers& lines, Rules rules,
                            Model model) {
  const bool needs_rules = rules == Rules::counted;
  const bool must_be_flat = model != Model::euclidean;
  const Inliers across = must_be_flat ? second_axis(voting, lines) : Inliers{};
  if (lines.votes.empty() ||
      (must_be_flat && perspective_of(lines, across, 0) > plain_perspective)) {
    return std::nullopt;
  }
  const double margin = margin_of(lines, voting);
  const double angle = angle_of_lines(lines, voting, margin).value_or(lines.middle_angle());
  EdgeList points = points_of(lines, voting);
  if (!needs_rules) {
    add_rules(overview, angle, voting.rule_length(), points);
  }

  const Transform extent = extent_of(points, angle, overview.fine.patch.size);
  const auto framing =
      frame_square(compose(overview.fine.to_image, extent), overview.region, Model::euclidean);
  if (!framing) {
    return std::nullopt;
  }

  const auto ink_around = [&](const EdgeList& ink) {
    const auto place = [](const EdgePoint& point) { return Point{point.x, point.y}; };
    return figure ? ink_of(outside_of(*figure, ink, place)) : ink_of(ink);
  };
  const double covered = ink_around(points) / ink_around(overview.edges.points);
  // Print is bold, whereas a horizon or a shadow, which may be just as straight, is faint.
  const double ruled = needs_rules ? bold_point * points.size() / ink_of(points) : 0;
  FeatureVector features = features_of_scan(covered, ruled, margin);
  if (must_be_flat) {
    const double perspective = perspective_of(lines, across, stem_fan(points, extent));
    if (perspective > plain_perspective) {
      return std::nullopt;
    }
    const std::vector<Segment>& segments = overview.edges.segments;
    features = {Regression::flat_text,
                {{Feature::covered, std::log(covered)},
                 {Feature::ruled, ruled},
                 {Feature::lone_rule,
                  needs_rules ? loneliness_of_rules(segments, angle, voting.rule_length()) : 0},
                 {Feature::votes, std::log(lines.weight)},
                 {Feature::second_axis, across.weight / lines.weight},
                 {Feature::perspective, squared(perspective)},
                 {Feature::stray,
                  stray_share(figure ? outside_of(*figure, segments, &Segment::middle) : segments,
                              angle, voting.rule_length())}}};
  }
  // Spaces between a few lines' words can pass for gutters, so the rank may side with the tiles.
  const double discord = std::abs(turn_between(angle, lines.middle_angle()));
  Page page{
      hypothesis_of_print(*framing, features, margin + standard_errors * discord), {}, needs_rules};
  for (const TileVote& vote : lines.votes) {
    page.places.push_back(map_point(overview.fine.to_image, vote.at));
  }
  return page;
}

/// The rectangle at `angle` around an outline, if two of its sides are square to that. The others
/// may have followed lines within it.
std::optional<Quad> squared_figure(const Quad& outline, double angle) {
  int square_sides = 0;
  EdgeList corners;
  for (int i = 0; i < 4; ++i) {
    square_sides += is_square_to({{}, outline[(i + 1) % 4] - outline[i]}, angle) ? 1 : 0;
    corners.push_back(
        {static_cast<float>(outline[i].x), static_cast<float>(outline[i].y), 0, 0, 0, -1});
  }
  if (square_sides < 2) {
    return std::nullopt;
  }
  const Transform extent = extent_of(corners, angle, {});
  return Quad{map_point(extent, {0, 0}), map_point(extent, {1, 0}), map_point(extent, {1, 1}),
              map_point(extent, {0, 1})};
}

/// For a page whose figure has lines enough to outvote the print.
std::optional<Page> page_around(Quad outline, const Overview& overview, TileVotes voting,
                                Model model) {
  for (Point& corner : outline) {
    corner = map_point(invert(overview.fine.to_image), corner);
  }
  voting.votes = outside_of(outline, std::move(voting.votes), &TileVote::at);
  const Inliers lines = find_inliers(voting.votes);
  const auto figure =
      lines.weight > paragraph ? squared_figure(outline, lines.middle_angle()) : std::nullopt;
  return figure ? page_of(overview, figure, voting, lines, Rules::ignored, model) : std::nullopt;
}

/// A watermark runs steeply over the page, and has more strokes than the print, but paler ones.
std::optional<Page> page_over_watermark(const Overview& overview, const TileVotes& voting,
                                        const Inliers& lines, Model model) {
  constexpr double least_slope = 10 * degree;
  constexpr float darker = 1.15F;  // Than nearly all of the mark.
  const auto slope_of = [](const Inliers& any) {
    return std::abs(std::remainder(any.middle_angle(), pi / 2));
  };
  if (slope_of(lines) < least_slope) {
    return std::nullopt;
  }
  std::vector<float> strongest;
  for (const TileVote& vote : lines.votes) {
    std::vector<float> strengths;
    for (const EdgePoint& point : voting.tiles[vote.tile].points()) {
      strengths.push_back(point.strength);
    }
    strongest.push_back(quantile(strengths, 0.95));
  }
  Overview dark{overview.region, overview.fine, {{}, overview.edges.segments}, {}};
  std::copy_if(overview.edges.points.begin(), overview.edges.points.end(),
               std::back_inserter(dark.edges.points),
               [least = darker * quantile(strongest, 0.3)](const EdgePoint& point) {
                 return point.strength > least;
               });
  const TileVotes dark_voting = vote_by_tiles(dark);
  const Inliers print = find_inliers(dark_voting.votes);
  if (print.weight < enough_print || slope_of(print) > slope_of(lines) - least_slope) {
    return std::nullopt;
  }
  return page_of(dark, std::nullopt, dark_voting, print, Rules::ignored, model);
}

}  // namespace

double margin_of_tiles(double scatter, std::size_t count, int side) {
  return standard_errors * std::sqrt((scatter + squared(tile_precision / side)) / count);
}

FeatureVector features_of_scan(double covered, double ruled, double margin) {
  // On a scan the lines of text decide, however regular its frame is.
  constexpr double sure_from = reliable_from;
  return {Regression::scanned_text,
          {{Feature::covered, std::log(covered)},
           {Feature::ruled, ruled},
           {Feature::margin, std::log(margin / degree)}},
          sure_from};
}

Hypothesis hypothesis_of_print(const Framing& framing, const FeatureVector& features,
                               double margin) {
  // The low-rank solve may move a small window's ends by a pixel, whatever the tiles say. In a
  // large one it does not resolve the print, and would follow any figure.
  constexpr double resolved_side = 400;  // Twice the side of the solve's finest level.
  const bool is_small = area_of(framing.window) < squared(resolved_side);
  const double leeway =
      std::max(margin / standard_errors, is_small ? 2.0 / framing.window.width : 0);
  return measured(Subject::text, framing, Model::euclidean, features, leeway);
}

std::optional<Window> find_print(const Overview& overview, const TileVotes& voting) {
  constexpr double grain = 0.3;  // Of print's votes and strength: what a desk's reaches.
  Distribution weights;
  for (const TileVote& vote : voting.votes) {
    weights.add(vote.weight, vote.weight);
  }
  const double least = grain * weights.quantile(0.5);
  Inliers print;
  Point turn;
  for (const TileVote& vote : voting.votes) {
    if (vote.weight > least) {
      print.votes.push_back(vote);
      print.weight += vote.weight;
      turn = turn + vote.weight * unit_at(4 * vote.angle);
    }
  }
  if (print.weight < 2 * enough_print) {
    return std::nullopt;
  }
  EdgeList ink = points_of(print, voting);
  Distribution strengths;
  for (const EdgePoint& point : ink) {
    strengths.add(point.strength, point.strength);
  }
  const double faint = grain * strengths.quantile(0.5);
  ink.erase(std::remove_if(ink.begin(), ink.end(),
                           [&](const EdgePoint& point) { return point.strength < faint; }),
            ink.end());
  const Transform extent = extent_of(ink, angle_of(turn) / 4, overview.fine.patch.size);
  const auto framing =
      frame_square(compose(overview.fine.to_image, extent), overview.region, Model::euclidean);
  return framing ? std::optional(framing->window) : std::nullopt;
}

std::optional<Page> read_page(const Overview& overview, TileVotes voting, Model model,
                              const std::optional<Quad>& outline) {
  const Inliers lines = find_inliers(voting.votes);
  if (lines.weight < enough_print) {
    count_rules(overview, voting);
    return page_of(overview, std::nullopt, voting, find_inliers(voting.votes), Rules::counted,
                   model);
  }
  if (auto page = page_over_watermark(overview, voting, lines, model)) {
    return page;
  }
  auto page = page_of(overview, std::nullopt, voting, lines, Rules::ignored, model);
  if (outline && !(page && page->hypothesis.features.is_sure())) {
    if (auto around = page_around(*outline, overview, std::move(voting), model);
        around && around->hypothesis.features.is_sure()) {
      // The rank sees the figure too, so its doubts must not hand the picture to that figure.
      around->hypothesis.features.sure_from = reliable_from;
      return around;
    }
  }
  return page;
}

}  // namespace tilt::detail
