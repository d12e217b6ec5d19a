#include "paper/surface.hpp"

#include <algorithm>
#include <cmath>

#include "features/statistics.hpp"
#include "paper/paper_mesh.hpp"
#include "paper/upright.hpp"

namespace tilt::detail {
namespace {

constexpr double steepest = 0.4;  // A stroke's slope, in the picture turned upright.
constexpr double least_support = 0.35;

template <class Points>
Points mapped(const Transform& transform, Points points) {
  for (Point& point : points) {
    point = map_point(transform, point);
  }
  return points;
}

std::vector<Stroke> mapped_strokes(const Transform& transform, std::vector<Stroke> strokes) {
  for (Stroke& stroke : strokes) {
    const Point ahead = map_point(transform, stroke.middle + stroke.direction);
    stroke.middle = map_point(transform, stroke.middle);
    stroke.direction = 1 / length_of(ahead - stroke.middle) * (ahead - stroke.middle);
  }
  return strokes;
}

Quad corners_of(const Window& region) {
  const Point first{region.x - 0.5, region.y - 0.5};
  return {first, first + Point{1.0 * region.width, 0},
          first + Point{1.0 * region.width, 1.0 * region.height},
          first + Point{0, 1.0 * region.height}};
}

bool is_seen(const PageSide& side) { return !side.points.empty() && side.support > least_support; }

bool is_clear(const PageSide& side) {
  constexpr double clear_from = 0.5;
  constexpr double most_overrun = 0.35;
  return is_seen(side) && side.support > clear_from && side.overrun < most_overrun;
}

/// How far a place of [−1, 1]² lies toward each side.
std::array<double, 4> outward_of(Point place) { return {-place.y, place.x, place.y, -place.x}; }

/// What tells paper from a building or a landscape.
struct Signs {
  int clear_sides = 0;
  bool is_closed = false;  // By those and the picture's frame.
  double blank = 0;        // The share of it that has no ink near.
  double print = 0;
  double print_share = 0;  // Of all its strokes.
  double agreement = 0;

  /// A logistic model whose weights are set by hand, and so only roughly a probability.
  double confidence() const {
    const double by_print = 7 * (blank - 0.6) + 8 * (std::min(print_share, 0.8) - 0.35) +
                            6 * (agreement - 0.7) + 0.7 * clear_sides +
                            2 * std::log(std::clamp(print / (2 * a_few_words), 1e-3, 1.0)) - 0.5;
    const double by_outline = clear_sides == 4                ? 5 * (blank - 0.15)
                              : clear_sides == 3 && is_closed ? 8 * (blank - 0.65)
                                                              : -HUGE_VAL;
    return 0.95 / (1 + std::exp(-std::max(by_print, by_outline)));
  }
};

/// The part of the mesh's plane that is kept: up to each trusted side, and else to the picture's
/// edge.
Transform extent_of(const PaperMesh& mesh, const std::array<bool, 4>& trusted,
                    const Quad& picture) {
  constexpr int points_on_side = 24;
  constexpr double farthest = 4;
  std::array<double, 4> reach{1, 1, 1, 1};
  for (int k = 0; k < 4 * points_on_side; ++k) {
    const Point from = picture[k / points_on_side];
    const Point way = picture[(k / points_on_side + 1) % 4] - from;
    const std::array outward =
        outward_of(mesh.place_of(from + 1.0 * (k % points_on_side) / points_on_side * way));
    for (int i = 0; i < 4; ++i) {
      if (!trusted[i] && std::abs(outward[(i + 1) % 4]) <= 1) {
        reach[i] = std::clamp(outward[i], reach[i], farthest);
      }
    }
  }
  return scale_and_shift({(reach[1] + reach[3]) / 2, (reach[0] + reach[2]) / 2},
                         {(reach[1] - reach[3]) / 2, (reach[2] - reach[0]) / 2});
}

/// The picture's print and rules, and the pages in it.
class PaperFinder {
 public:
  PaperFinder(Pyramid& pyramid, const Request& request, const std::optional<Quad>& sheet)
      : request_(request),
        options_(request.call.options),
        sheet_(options_.outline ? options_.outline : sheet),
        upright_(turn_upright(pyramid, request.call.source, request.region(), sheet_)),
        ink_(ink_of(upright_.levels)),
        strokes_(find_strokes(upright_.levels, ink_, steepest)) {}

  std::vector<Hypothesis> pages() const {
    // Given corners may begin at any of the upright picture's.
    std::optional<Quad> wanted;
    int first = 0;
    if (options_.outline) {
      wanted = mapped(invert(coarse_to_image_), *options_.outline);
      first =
          (4 -
           static_cast<int>(std::lround(
               angle_of((*wanted)[1] + (*wanted)[2] - (*wanted)[0] - (*wanted)[3]) / (pi / 2)))) %
          4;
      std::rotate(wanted->begin(), wanted->begin() + first, wanted->end());
    }
    const Transform to_coarse = invert(coarse_to_image_);
    std::vector<PageOutline> outlines = find_page_outlines(
        halved(upright_.levels), upright_.warmth,
        {mapped(to_coarse, corners_of(request_.region())), mapped_strokes(reduction(2), strokes_),
         sheet_ ? std::optional(map_point(to_coarse, 0.5 * ((*sheet_)[0] + (*sheet_)[2])))
                : std::nullopt,
         wanted, wanted ? 1 : request_.planes});
    if (wanted) {
      outlines.resize(1);
      return {between_given_corners(outlines.front(), first)};
    }
    std::vector<Hypothesis> pages;
    for (const PageOutline& outline : outlines) {
      if (Hypothesis page = within(outline, outlines);
          &outline == outlines.data() || page.subject == Subject::sheet) {
        pages.push_back(std::move(page));
      }
    }
    return pages;
  }

 private:
  PaperEvidence evidence_of(const PageOutline& outline) const {
    PaperEvidence evidence{mapped(coarse_to_image_, outline.corners)};
    evidence.strokes = mapped_strokes(upright_.to_image, strokes_);
    for (int i = 0; i < 4; ++i) {
      if (is_seen(outline.sides[i])) {
        evidence.sides[i] = mapped(coarse_to_image_, outline.sides[i].points);
      }
    }
    return evidence;
  }

  /// Handwriting wanders, so paper whose sides are straight stays flat unless exact lines say no.
  PaperMesh mesh_for(const PaperEvidence& evidence) const {
    constexpr double straight_within = 0.002;
    constexpr double exact_from = 0.75;
    constexpr double least_gain = 0.08;
    PaperMesh plane(evidence.corners, lens_for(request_.call.image_size, options_));
    plane.fit(evidence, 1, 5);
    PaperMesh mesh = plane;
    mesh.fit(evidence, 24, 8);
    mesh.fit(evidence, 90, 5);
    const bool is_enclosed = std::none_of(evidence.sides.begin(), evidence.sides.end(),
                                          [](const auto& side) { return side.empty(); });
    const bool is_bent =
        mesh.agreement() > std::max(is_enclosed ? exact_from : 0, plane.agreement() + least_gain);
    if (!is_bent &&
        plane.misfit(evidence) < straight_within * std::max(1.0, 1 / plane.aspect_ratio())) {
      return plane;
    }
    mesh.fit(evidence, 300, 3);
    return mesh;
  }

  Hypothesis hypothesis_of(Subject subject, const Quad& corners, const PaperMesh& mesh,
                           const Transform& extent, double confidence) const {
    Surface surface{mesh.curve(), mesh.aspect_ratio() * extent[0][0] / extent[1][1],
                    mesh.focal_length(), confidence};
    surface.curve.to_surface = extent;
    // Its window only tells the selection where it lies.
    const Point middle = 0.5 * (corners[0] + corners[2]);
    const Window place{static_cast<int>(middle.x), static_cast<int>(middle.y), min_window_side,
                       min_window_side};
    Hypothesis hypothesis{subject, place, {}, Prior::hint, Model::surface};
    hypothesis.surface = std::move(surface);
    return hypothesis;
  }

  /// The given outline's corner `first` is the upright one's top left.
  Hypothesis between_given_corners(const PageOutline& outline, int first) const {
    PaperEvidence evidence = evidence_of(outline);
    std::rotate(evidence.sides.begin(), evidence.sides.end() - first, evidence.sides.end());
    for (Stroke& stroke : evidence.strokes) {
      stroke.axis = (stroke.axis + first) % 2;
    }
    evidence.corners = options_.outline.value_or(evidence.corners);
    evidence.has_given_corners = true;
    return hypothesis_of(Subject::sheet, evidence.corners, mesh_for(evidence), identity_transform,
                         1);
  }

  /// The share of a quadrilateral of the coarse raster that has no ink near.
  double blank_share(const Quad& corners) const {
    constexpr int side = 40;
    constexpr int near = 5;
    constexpr float inked_from = 0.06F;
    const Transform to_ink = compose(invert(reduction(2)), square_to(corners));
    double blank = 0;
    double all = 1e-9;
    for (int k = 0; k < side * side; ++k) {
      const int row = k / side;
      const Point at = map_point(to_ink, {(k % side + 0.5) / side, (row + 0.5) / side});
      if (at.x >= 0 && at.y >= 0 && at.x + near < ink_.rows() && at.y + near < ink_.cols()) {
        const auto x = static_cast<int>(at.x);
        const auto y = static_cast<int>(at.y);
        all += std::isnan(upright_.levels(x, y)) ? 0 : 1;
        blank += !std::isnan(upright_.levels(x, y)) &&
                         ink_.block<near, near>(x, y).maxCoeff() < inked_from
                     ? 1
                     : 0;
      }
    }
    return blank / all;
  }

  /// Whether the ground beyond a side is soon as light as the page, as it is beyond a frame or a
  /// bar.
  bool may_go_on(const PageSide& side, int index) const {
    constexpr int reach = 28;
    constexpr float as_light = 0.8F;
    const Point outward = unit_at((index - 1) * pi / 2);
    const auto lightest = [&](Point from, int sense) {
      float most = 0;
      for (int k = 4; k <= reach; k += 2) {
        const Point at = 2 * from + sense * k * outward;
        const bool is_inside = at.x >= 0 && at.y >= 0 && at.x < upright_.levels.rows() &&
                               at.y < upright_.levels.cols();
        most = std::max(
            most, is_inside ? upright_.levels(static_cast<int>(at.x), static_cast<int>(at.y)) : 0);
      }
      return most;
    };
    const std::size_t light = std::count_if(
        side.points.begin(), side.points.end(),
        [&](Point point) { return lightest(point, 1) > as_light * lightest(point, -1); });
    return 2 * light > side.points.size();
  }

  /// The sides beyond which all may be cut away.
  std::array<bool, 4> trusted_sides(const PageOutline& outline, const std::vector<PageOutline>& all,
                                    const PaperMesh& mesh) const {
    constexpr double surely_print = 0.8;
    constexpr int a_word = 3;       // In strokes.
    constexpr double slack = 0.03;  // A tile that straddles the side.
    std::array<int, 4> beyond{};
    for (const Stroke& stroke : strokes_) {
      const auto has_it = [&](const PageOutline& any) {
        return holds(any.corners, 0.5 * stroke.middle);
      };
      if (stroke.print > surely_print && std::none_of(all.begin(), all.end(), has_it)) {
        const std::array outward =
            outward_of(mesh.place_of(map_point(upright_.to_image, stroke.middle)));
        for (int i = 0; i < 4; ++i) {
          beyond[i] += outward[i] > 1 + slack && std::abs(outward[(i + 1) % 4]) < 1 ? 1 : 0;
        }
      }
    }
    std::array<bool, 4> trusted{};
    for (int i = 0; i < 4; ++i) {
      trusted[i] =
          is_clear(outline.sides[i]) && !(beyond[i] >= a_word && may_go_on(outline.sides[i], i));
    }
    return trusted;
  }

  Hypothesis within(const PageOutline& outline, const std::vector<PageOutline>& all) const {
    constexpr double most_growth = 1.1;  // Beyond it, the frame closes no page but a picture.
    const PaperEvidence evidence = evidence_of(outline);
    const PaperMesh mesh = mesh_for(evidence);
    const std::array<bool, 4> trusted = trusted_sides(outline, all, mesh);
    const Transform extent = extent_of(mesh, trusted, corners_of(request_.region()));
    Signs signs;
    signs.clear_sides = static_cast<int>(std::count(trusted.begin(), trusted.end(), true));
    signs.is_closed = signs.clear_sides >= 2 && extent[0][0] * extent[1][1] < most_growth;
    signs.blank = blank_share(outline.corners);
    signs.agreement = mesh.agreement();
    double lines = 1;
    for (const Stroke& stroke : evidence.strokes) {
      if (holds(evidence.corners, stroke.middle)) {
        signs.print += stroke.print;
        lines += stroke.weight;
      }
    }
    signs.print_share = signs.print / lines;
    return hypothesis_of(signs.is_closed ? Subject::sheet : Subject::text, evidence.corners, mesh,
                         extent, signs.confidence());
  }

  const Request& request_;
  const Options& options_;
  std::optional<Quad> sheet_;
  Upright upright_;
  Transform coarse_to_image_ = compose(upright_.to_image, invert(reduction(2)));
  Raster ink_;
  std::vector<Stroke> strokes_;
};

}  // namespace

std::vector<Hypothesis> find_paper(Pyramid& pyramid, const Request& request,
                                   const std::optional<Quad>& sheet) {
  constexpr int narrowest = 32;
  const Window region = request.region();
  const Size reduced = upright_size_for(region);
  if (std::min(reduced.width, reduced.height) < narrowest) {
    return {};
  }
  return PaperFinder(pyramid, request, sheet).pages();
}

}  // namespace tilt::detail
