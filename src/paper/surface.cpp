#include "paper/surface.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "backend/mesh.hpp"
#include "features/overview.hpp"
#include "features/statistics.hpp"
#include "paper/material.hpp"
#include "paper/page_extent.hpp"
#include "paper/page_signs.hpp"

namespace tilt::detail {
namespace {

constexpr double steepest = 0.4;  // A stroke's slope, in the picture turned upright.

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

/// A side is traced on whole samples of the coarse raster. This moves each of its points to the
/// steepest step near, on the fine one.
std::vector<Point> sharpened(const std::vector<Point>& traced, int axis, const Raster& levels) {
  constexpr int half_length = 9;
  constexpr int reach = 3;
  const auto level_at = [&](Point place) {
    const Point at = along(axis, place);
    return detail::level_at(levels.data(), static_cast<int>(levels.rows()),
                            static_cast<int>(levels.cols()), static_cast<float>(at.x),
                            static_cast<float>(at.y));
  };
  std::vector<Point> points;
  for (std::size_t k = 0; k < traced.size(); ++k) {
    const Point way =
        along(axis, traced[std::min(k + 1, traced.size() - 1)] - traced[k > 0 ? k - 1 : 0]);
    const Point at = along(axis, 2 * traced[k] + Point{0.5, 0.5});
    std::array<double, 2 * reach + 3> profile{};
    for (int y = 0; y < static_cast<int>(profile.size()); ++y) {
      for (int x = -half_length; x <= half_length; x += 2) {
        profile[y] += level_at(at + Point{1.0 * x, y - reach - 1 + x * way.y / way.x});
      }
    }
    std::array<double, 2 * reach + 1> steps{};
    for (std::size_t y = 0; y < steps.size(); ++y) {
      steps[y] = std::abs(profile[y + 2] - profile[y]);
    }
    const auto top = std::max_element(steps.begin() + 1, steps.end() - 1);
    const double move =
        static_cast<double>(top - steps.begin()) - reach + peak_offset(top[-1], top[0], top[1]);
    points.push_back(along(axis, at + Point{0, std::abs(move) < reach ? move : 0}));
  }
  return points;
}

/// Whether an outline is the picture's own border, such as a mount or a letterbox.
bool is_frame_of(const Window& region, const Quad& corners) {
  const Point origin{1.0 * region.x, 1.0 * region.y};
  int on_frame = 0;
  for (int i = 0; i < 4; ++i) {
    on_frame += is_on_frame(corners[i] - origin, corners[(i + 1) % 4] - origin,
                            {region.width, region.height})
                    ? 1
                    : 0;
  }
  return on_frame > 2;
}

/// The picture's print and rules, and the pages in it.
class PaperFinder {
 public:
  PaperFinder(Pyramid& pyramid, const Request& request, const std::optional<Quad>& sheet, Size size)
      : request_(request),
        options_(request.call.options),
        sheet_(options_.outline ? options_.outline : sheet),
        upright_(turn_upright(pyramid, request.call.source, request.region(), size, sheet_)),
        ink_(ink_of(upright_.levels)),
        strokes_(find_strokes(upright_.levels, ink_, steepest)) {}

  /// In the image.
  std::vector<Point> letters() const { return mapped(upright_.to_image, material_.letters()); }

  /// A page with no outline must keep the `letters`.
  std::vector<Hypothesis> pages(const std::vector<Point>& letters) const {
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
         sheet_ ? std::optional(map_point(to_coarse, middle_of(*sheet_))) : std::nullopt, wanted,
         wanted ? 1 : request_.planes});
    if (wanted) {
      outlines.resize(1);
      return {between_given_corners(outlines.front(), first)};
    }
    std::vector<Hypothesis> pages;
    for (const PageOutline& outline : outlines) {
      add_readings(outline, outlines, letters, pages);
    }
    return pages;
  }

 private:
  PaperEvidence evidence_of(const PageOutline& outline) const {
    PaperEvidence evidence{mapped(coarse_to_image_, outline.corners)};
    evidence.strokes = mapped_strokes(upright_.to_image, strokes_);
    for (int i = 0; i < 4; ++i) {
      if (is_seen(outline.sides[i])) {
        evidence.sides[i] =
            mapped(upright_.to_image, sharpened(outline.sides[i].points, i % 2, upright_.levels));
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
    if (options_.model == Model::homography) {
      return plane;
    }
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
                           const Transform& extent, FeatureVector features) const {
    constexpr double uncertainty = 0.2 * degree;
    Surface surface{mesh.curve(), mesh.aspect_ratio() * extent[0][0] / extent[1][1],
                    mesh.focal_length()};
    surface.curve.to_surface = extent;
    const Window region = request_.region();
    const Transform plane = compose(surface.curve.to_image, scale_and_shift({2, 2}, {-1, -1}));
    features.sure_from = reliable_from;  // No other detector knows paper better.
    Hypothesis hypothesis = measured(
        subject, frame_square(plane, region, Model::homography).value_or(Framing{region, {}}),
        Model::homography, std::move(features), uncertainty);
    hypothesis.outline = subject == Subject::sheet ? std::optional(corners) : std::nullopt;
    surface.corners = corners;
    hypothesis.doubt = Doubt::unclear_outline;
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
    Hypothesis given =
        hypothesis_of(Subject::sheet, evidence.corners, mesh_for(evidence), identity_transform, {});
    given.prior = Prior::given;
    return given;
  }

  std::vector<Point> print_on_none_of(const std::vector<PageOutline>& pages) const {
    constexpr double surely_print = 0.8;
    std::vector<Point> places;
    for (const Stroke& stroke : strokes_) {
      const auto has_it = [&](const PageOutline& any) {
        return holds(any.corners, 0.5 * stroke.middle);
      };
      if (stroke.print > surely_print && std::none_of(pages.begin(), pages.end(), has_it)) {
        places.push_back(map_point(upright_.to_image, stroke.middle));
      }
    }
    return places;
  }

  std::vector<Measurement> signs_of(const PageOutline& outline, const PaperEvidence& evidence,
                                    const PaperMesh& mesh, const SideFlags& trusted) const {
    std::vector<Measurement> signs =
        material_.signs_of(mapped(invert(reduction(2)), outline.corners));
    const std::vector<Measurement> more = signs_of_fit(outline, evidence, mesh, trusted);
    signs.insert(signs.end(), more.begin(), more.end());
    signs.push_back({Feature::blank, blank_share(outline.corners, upright_.levels, ink_)});
    return signs;
  }

  /// The page as a sheet, if its sides and the picture's frame close it. Then, in case that is
  /// doubted, as print with all that lies around it.
  void add_readings(const PageOutline& outline, const std::vector<PageOutline>& all,
                    const std::vector<Point>& letters, std::vector<Hypothesis>& readings) const {
    constexpr double beyond_doubt = 0.99;
    constexpr double bold = 0.75;
    const PaperEvidence evidence = evidence_of(outline);
    const PaperMesh mesh = mesh_for(evidence);
    const SideFlags trusted =
        trusted_sides(outline, mesh, upright_.levels, ink_, print_on_none_of(all));
    const Quad picture = corners_of(request_.region());
    const std::vector<Measurement> signs = signs_of(outline, evidence, mesh, trusted);
    const auto closes = [&](const SideFlags& sides) {
      const Transform kept = extent_of(mesh, sides, picture);
      return std::count(sides.begin(), sides.end(), true) >= 2 &&
             kept[0][0] * kept[1][1] < 1 + most_looseness;
    };
    SideFlags safe = trusted;
    if (closes(trusted) &&
        (has_bare_paper(signs) || !is_frame_of(request_.region(), evidence.corners))) {
      FeatureVector features{Regression::traced_sheet, signs};
      features.values.push_back(
          {Feature::certainty,
           outline.certainty_of_corners({!trusted[0], !trusted[1], !trusted[2], !trusted[3]})});
      readings.push_back(hypothesis_of(Subject::sheet, evidence.corners, mesh,
                                       extent_of(mesh, trusted, picture), std::move(features)));
      for (int i = 0; i < 4; ++i) {
        safe[i] =
            trusted[i] && outline.certainty(i) > beyond_doubt && outline.sides[i].support > bold;
      }
      safe = closes(safe) ? SideFlags{} : safe;
    }
    if (&outline == all.data() && options_.model != Model::cylinder) {
      Hypothesis print = as_print(
          outline, mesh, outer_sides(safe, outline, mesh, upright_.levels, letters), signs);
      const bool has_sheet = !readings.empty() && !readings.back().is_doubted();
      if (!has_sheet && is_for_paper(options_.model) && leaves_out(print.surface->curve, letters)) {
        const bool is_surely_paper = print.is_surely_paper();
        print = whole_picture_as_print();
        print.doubt = is_surely_paper ? Doubt::poor_fit : print.doubt;
      }
      readings.push_back(std::move(print));
    }
  }

  Hypothesis as_print(const PageOutline& outline, const PaperMesh& mesh,
                      const SideFlags& kept_sides, std::vector<Measurement> signs) const {
    signs.push_back({Feature::certainty, outline.certainty_of_corners()});
    const bool is_surely_paper = probability_by(Regression::paper, signs) >= usually_sure_from;
    Hypothesis print = hypothesis_of(Subject::text, mapped(coarse_to_image_, outline.corners), mesh,
                                     extent_of(mesh, kept_sides, corners_of(request_.region())),
                                     {Regression::traced_print, std::move(signs)});
    for (int i = 0; i < 4; ++i) {
      print.goes_on = print.goes_on || is_contradicted(outline, i);
    }
    print.doubt = is_surely_paper ? Doubt::poor_fit : Doubt::no_structure;
    return print;
  }

  /// For an outline that is only a figure on the page, whose mesh does not reach the rest.
  Hypothesis whole_picture_as_print() const {
    const Window all{0, 0, static_cast<int>(ink_.rows()), static_cast<int>(ink_.cols())};
    const PageOutline frame{mapped(reduction(2), corners_of(all)), {}};
    const PaperEvidence evidence = evidence_of(frame);
    const PaperMesh mesh = mesh_for(evidence);
    return as_print(frame, mesh, {}, signs_of(frame, evidence, mesh, {}));
  }

  const Request& request_;
  const Options& options_;
  std::optional<Quad> sheet_;
  Upright upright_;
  Transform coarse_to_image_ = compose(upright_.to_image, invert(reduction(2)));
  Raster ink_;
  Material material_{upright_.levels, ink_};
  std::vector<Stroke> strokes_;
};

}  // namespace

TracedPaper find_paper(Pyramid& pyramid, const Request& request, const std::optional<Quad>& sheet) {
  constexpr int narrowest = 32;
  // Of a square of as many samples. The first shows small print, and the second large.
  constexpr std::array sides{950.0, 430.0};
  const Window region = request.region();
  std::vector<Hypothesis> pages;
  std::vector<Point> letters;
  for (const double side : sides) {
    const Size size = scaled_size(region, side / std::sqrt(area_of(region)));
    const bool is_settled =
        side != sides[0] &&
        (!is_for_paper(request.call.options.model) || size.width == region.width ||
         !std::all_of(pages.begin(), pages.end(), std::mem_fn(&Hypothesis::is_doubted)));
    if (!is_settled && std::min(size.width, size.height) >= narrowest) {
      const PaperFinder finder(pyramid, request, sheet, size);
      if (letters.empty()) {  // The coarser look would miss small print.
        letters = finder.letters();
      }
      const std::vector<Hypothesis> more = finder.pages(letters);
      pages.insert(pages.end(), more.begin(), more.end());
    }
  }
  return {std::move(pages), std::move(letters)};
}

}  // namespace tilt::detail
