#include "tilt/deskew.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/geometry.hpp"
#include "base/guarded.hpp"
#include "render/paper.hpp"
#include "scan/border.hpp"
#include "scan/layout.hpp"
#include "scan/spread.hpp"
#include "scan/stray_print.hpp"

namespace tilt {

struct detail::Leveller {
  static Result level(Solver& solver, const ImageView& page, const Options& options) {
    return solver.level(page, options);
  }
};

namespace {

using detail::degree;

// Degrees: four pixels across a page at 300 dpi, which is not worth the loss of a resampling.
constexpr double level_within = 0.1;
constexpr double same_angle = 0.5;   // Degrees. Pages further apart are levelled one by one.
constexpr double stray_ink = 0.002;  // The share of a blank page that dust and punched holes take.

Levelling action_for(const Result& result, double degrees, const ImageView& page,
                     const DeskewOptions& options) {
  if (result.status == Status::no_texture) {
    return Levelling::blank;
  }
  if (!result.reliable && (!options.force || result.status == Status::cancelled)) {
    return detail::paper_of(page).ink < stray_ink ? Levelling::blank : Levelling::doubtful;
  }
  return std::abs(degrees) < level_within        ? Levelling::level
         : std::abs(degrees) > options.max_angle ? Levelling::too_steep
                                                 : Levelling::turned;
}

/// A turn of the paper, which on oblong pixels is not one of the grid.
Transform turn_about(Point centre, double angle, double pixel_aspect) {
  const Transform to_pixels = detail::scale_and_shift({1, 1 / pixel_aspect}, centre);
  return compose(compose(to_pixels, detail::turn_by(angle)), invert(to_pixels));
}

/// Reduces the finer axis. On oblong pixels, lines that run across and lines that run down would
/// show different angles for one turn of the paper.
Frame with_square_pixels(const ImageView& page, double pixel_aspect) {
  const Point step{std::max(1.0, pixel_aspect), std::max(1.0, 1 / pixel_aspect)};
  return {detail::scale_and_shift(step, {(step.x - 1) / 2, (step.y - 1) / 2}),
          {static_cast<int>(page.width / step.x), static_cast<int>(page.height / step.y)}};
}

void check_call(const ImageView& page, const DeskewOptions& options) {
  detail::check_host_view(page);
  detail::require(options.max_angle > 0 && options.max_angle <= 45,
                  "the greatest angle must be above 0 and at most 45 degrees");
  detail::require(std::abs(options.angle.value_or(0)) <= 45,
                  "a given angle must be from -45 to 45 degrees");
  detail::require(options.pixel_aspect > 0 && std::isfinite(options.pixel_aspect),
                  "the pixel aspect must be a positive number");
}

/// Levels the pages of one upright scan.
class Glass {
 public:
  Glass(Solver& solver, const ImageView& scan, const DeskewOptions& options)
      : solver_(solver), scan_(scan), options_(options) {}

  std::vector<Skew> pages() const {
    const Window whole{0, 0, scan_.width, scan_.height};
    if (std::vector<Skew> found = options_.split ? items() : std::vector<Skew>{};
        found.size() > 1) {
      return found;
    }
    const auto gutter = options_.split || !options_.angle
                            ? detail::gutter_of(scan_, detail::Shadow::optional)
                            : std::nullopt;
    if (!gutter) {
      return {framed(measure(whole), whole)};
    }
    const auto middle = static_cast<int>(*gutter * whole.width);
    const Window left{0, 0, middle, whole.height};
    const Window right{middle, 0, whole.width - middle, whole.height};
    if (options_.split) {
      return {framed(measure(left), left), framed(measure(right), right)};
    }
    const std::array halves{measure(left), measure(right)};
    if (std::min(halves[0].confidence, halves[1].confidence) < 0.5 ||
        std::abs(halves[0].rotation_degrees - halves[1].rotation_degrees) < same_angle) {
      return {framed(measure(whole), whole)};
    }
    Skew surer = halves[halves[1].confidence > halves[0].confidence ? 1 : 0];
    surer.action = options_.force ? surer.action : Levelling::two_angles;
    surer.confidence = 0;
    return {framed(surer, whole)};
  }

 private:
  /// All but the frame.
  Skew measure(const Window& part) const {
    if (const auto& given = options_.angle) {
      return {*given == 0 ? Levelling::level : Levelling::turned, *given, 1, {}};
    }
    const ImageView page = detail::part_of({scan_, {0, 0, scan_.width, scan_.height}}, part).pixels;
    const Frame square = with_square_pixels(page, options_.pixel_aspect);
    if (std::min(square.size.width, square.size.height) < min_window_side) {
      return {};
    }
    Options solve = options_.solve;
    solve.model = Model::euclidean;
    const Image reduced = options_.pixel_aspect == 1
                              ? Image()
                              : warp_on_threads(page, square, solve.limits, solve.threads);
    const Result result =
        detail::Leveller::level(solver_, reduced.empty() ? page : reduced.view(), solve);
    const Levelling action = action_for(result, result.rotation_degrees, page, options_);
    return action == Levelling::blank
               ? Skew{}
               : Skew{action, result.rotation_degrees, result.confidence, {}};
  }

  Skew framed(Skew skew, const Window& part) const {
    skew.frame = {detail::scale_and_shift({1, 1}, {1.0 * part.x, 1.0 * part.y}),
                  {part.width, part.height}};
    if (skew.action == Levelling::turned) {
      skew.frame.transform =
          compose(turn_about(detail::centre_of(part), skew.rotation_degrees * degree,
                             options_.pixel_aspect),
                  skew.frame.transform);
      skew.frame.fill = options_.fill;
    }
    skew.frame = options_.crop ? detail::without_border(scan_, skew.frame) : skew.frame;
    return skew;
  }

  /// Sheets that lie apart. Each is levelled by its own sides.
  std::vector<Skew> items() const {
    if (options_.pixel_aspect != 1 || options_.angle ||
        std::min(scan_.width, scan_.height) < min_window_side) {
      return {};
    }
    Options solve = options_.solve;
    solve.model = Model::automatic;
    solve.subject = Subject::sheet;
    std::vector<Result> sheets = solver_.find_planes(scan_, detail::most_items, solve);
    if (!std::all_of(sheets.begin(), sheets.end(), [](const Result& one) { return one.outline; }) ||
        sheets.size() < 2 || detail::has_stray_print(scan_, sheets)) {
      return {};
    }
    detail::sort_for_reading(sheets);
    std::vector<Skew> skews;
    skews.reserve(sheets.size());
    for (const Result& sheet : sheets) {
      skews.push_back(levelled(sheet));
    }
    return skews;
  }

  Skew levelled(const Result& sheet) const {
    using namespace detail;
    const Quad& corners = sheet.corners;
    const Point middle = middle_of(corners);
    const double degrees = std::remainder(sheet.rotation_degrees, 90);
    const Levelling action = action_for(sheet, degrees, scan_, options_);
    const Transform back = turn_about({}, action == Levelling::turned ? -degrees * degree : 0, 1);
    Point half;
    for (const Point corner : corners) {
      const Point off = map_point(back, corner - middle);
      half = {std::max(half.x, std::abs(off.x)), std::max(half.y, std::abs(off.y))};
    }
    const auto whole = [](double value) { return static_cast<int>(std::lround(value)); };
    return framed({action, degrees, sheet.confidence, {}},
                  {whole(middle.x - half.x), whole(middle.y - half.y), whole(2 * half.x + 1),
                   whole(2 * half.y + 1)});
  }

  Solver& solver_;
  ImageView scan_;
  const DeskewOptions& options_;
};

}  // namespace

std::vector<Skew> find_skews(Solver& solver, const ImageView& page, const DeskewOptions& options) {
  const detail::DefaultArithmetic arithmetic;
  check_call(page, options);
  const int quarter_turns =
      (options.find_quarter_turns ? options.find_quarter_turns(page) : std::nullopt)
          .value_or(options.quarter_turns);
  const Frame upright =
      detail::turned({identity_transform, {page.width, page.height}}, quarter_turns);
  const Image turned = quarter_turns == 0 ? Image()
                                          : warp_on_threads(page, upright, options.solve.limits,
                                                            options.solve.threads);
  DeskewOptions own = options;
  own.pixel_aspect = quarter_turns % 2 == 0 ? options.pixel_aspect : 1 / options.pixel_aspect;
  std::vector<Skew> skews = Glass(solver, turned.empty() ? page : turned.view(), own).pages();
  for (Skew& skew : skews) {
    Frame& frame = skew.frame;
    frame.transform = compose(upright.transform, frame.transform);
    skew.quarter_turns = quarter_turns;
    skew.changed = frame.transform != identity_transform || frame.size.width != page.width ||
                   frame.size.height != page.height;
  }
  return skews;
}

Skew find_skew(Solver& solver, const ImageView& page, const DeskewOptions& options) {
  detail::require(!options.split, "a split gives several pages, so it needs find_skews");
  return find_skews(solver, page, options).front();
}

Deskewed deskew(Solver& solver, const ImageView& page, const DeskewOptions& options) {
  const Skew skew = find_skew(solver, page, options);
  return {skew.changed
              ? warp_on_threads(page, skew.frame, options.solve.limits, options.solve.threads)
              : Image(page),
          skew};
}

}  // namespace tilt
