#include "tilt/deskew.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/geometry.hpp"
#include "base/guarded.hpp"
#include "render/paper.hpp"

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
Transform turn_about_centre(const ImageView& page, double angle, double pixel_aspect) {
  const Point centre = detail::centre_of({0, 0, page.width, page.height});
  const Transform to_pixels = detail::scale_and_shift({1, 1 / pixel_aspect}, centre);
  const Transform turn{
      {{std::cos(angle), -std::sin(angle), 0}, {std::sin(angle), std::cos(angle), 0}, {0, 0, 1}}};
  return compose(compose(to_pixels, turn), invert(to_pixels));
}

/// Reduces the finer axis. On oblong pixels, lines that run across and lines that run down would
/// show different angles for one turn of the paper.
Frame with_square_pixels(const ImageView& page, double pixel_aspect) {
  const Point step{std::max(1.0, pixel_aspect), std::max(1.0, 1 / pixel_aspect)};
  return {detail::scale_and_shift(step, {(step.x - 1) / 2, (step.y - 1) / 2}),
          {static_cast<int>(page.width / step.x), static_cast<int>(page.height / step.y)}};
}

}  // namespace

Skew find_skew(Solver& solver, const ImageView& page, const DeskewOptions& options) {
  const detail::DefaultArithmetic arithmetic;
  detail::check_host_view(page);
  detail::require(options.max_angle > 0 && options.max_angle <= 45,
                  "the greatest angle must be above 0 and at most 45 degrees");
  detail::require(options.pixel_aspect > 0 && std::isfinite(options.pixel_aspect),
                  "the pixel aspect must be a positive number");
  Skew skew;
  skew.frame = {identity_transform, {page.width, page.height}};
  const Frame square = with_square_pixels(page, options.pixel_aspect);
  if (std::min(square.size.width, square.size.height) < min_window_side) {
    return skew;
  }
  Options solve = options.solve;
  solve.model = Model::euclidean;
  const Image reduced = options.pixel_aspect == 1
                            ? Image()
                            : warp_on_threads(page, square, solve.limits, solve.threads);
  const Result result =
      detail::Leveller::level(solver, reduced.empty() ? page : reduced.view(), solve);
  const double angle = result.rotation_degrees * degree;
  skew.action = action_for(result, angle / degree, page, options);
  if (skew.action != Levelling::blank) {
    skew.rotation_degrees = angle / degree;
    skew.confidence = result.confidence;
  }
  if (skew.action == Levelling::turned) {
    skew.frame.transform = turn_about_centre(page, angle, options.pixel_aspect);
    skew.frame.fill = options.fill;
  }
  return skew;
}

Deskewed deskew(Solver& solver, const ImageView& page, const DeskewOptions& options) {
  const Skew skew = find_skew(solver, page, options);
  return {skew.action == Levelling::turned
              ? warp_on_threads(page, skew.frame, options.solve.limits, options.solve.threads)
              : Image(page),
          skew};
}

}  // namespace tilt
