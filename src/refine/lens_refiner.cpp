// `Model::lens`. The low-rank solve measures the distortion on the window, after Zhang, Matsushita
// and Ma. A small window hardly bows, so there the lines of the whole picture decide.

#include <algorithm>
#include <cmath>

#include "features/camera.hpp"
#include "refine/calibration.hpp"
#include "refine/curved_refiner.hpp"

namespace tilt::detail {
namespace {

// A lens that lowers the rank by less, or turns the patch's sides by less, shows no distortion.
constexpr double least_gain = 1.01;
constexpr double least_bow = 0.15 * degree;

// Values of `Result::distortion`. A unit moves the picture's corners by about half its diagonal.
constexpr double faintest_distortion = 0.005;
constexpr double firm_distortion = 0.02;       // A window that tells it so finely needs no help.
constexpr double distortion_tolerance = 0.05;  // Further off, a lens is wrong.

/// How far the most bent side of a patch turns from its chord.
double bow_of(const Warp& warp) {
  const CurveProjection curve(warp.curve({1, 1}));
  const auto at = [&](Point p) {
    const Place<double> place = curve.at(p.x, p.y);
    return Point{place.x, place.y};
  };
  double most = 0;
  for (int side = 0; side < 4; ++side) {
    const Point middle = 0.5 * unit_at(side * pi / 2);
    const Point half{-middle.y, middle.x};
    const Point first = at(middle) - at(middle - half);
    const Point second = at(middle + half) - at(middle);
    most = std::max(most, std::abs(std::atan2(cross(first, second), dot(first, second))));
  }
  return most;
}

/// How far off a coefficient may be, if the window's own lines are all that it is measured by.
double error_of_coefficient(LensWarp warp) {
  constexpr double probe = -0.05;
  warp.set_coefficient(probe, true);
  constexpr double bow_error = 2 * least_bow;
  return bow_error * std::abs(probe) / bow_of(warp);
}

LensWarp flat_lens(const Call& call, const Window& window, const Pose& pose) {
  return {window, pose, lens_for(call.image_size, call.options).principal_point,
          half_diagonal(call)};
}

}  // namespace

Distortion CurvedRefiner::distortion_of_picture(const Call& call) {
  const auto overview = make_overview(pyramid_, call.source, call.source.region, Reductions::fine);
  Distortion found =
      overview ? measure_distortion(edges_of(*overview, call.image_size)) : Distortion{};
  if (std::abs(found.coefficient) < std::max(faintest_distortion, found.error)) {
    found.coefficient = 0;
  }
  return LensWarp::allows_coefficient(found.coefficient) ? found : Distortion{};
}

Fit CurvedRefiner::descend_through_lens(const Call& call, Task& task, LensWarp& warp) {
  const Level& level = look_at(call, task.window);
  const Pose start = warp.pose();
  for (const double reach : {20 * degree, 12 * degree, 8 * degree}) {
    align(reach, warp);
  }
  if (const bool holds_x = rank_holds(warp, 0); holds_x != rank_holds(warp, 1)) {
    const int firm = holds_x ? 0 : 1;  // The other axis stays as the plane has it.
    Pose pose = warp.pose();
    pose.turn[1 - firm] = start.turn[1 - firm];
    pose.taper[1 - firm] = start.taper[1 - firm];
    warp.set_pose(pose, freedom_of_axis(Model::homography, firm, false));
  }
  return call.loop.descend(task, level, warp, 0, settling);
}

Result CurvedRefiner::undistort(const Call& call, const Result& plane) {
  const Window& window = plane.window;
  LensWarp flat = flat_lens(call, window, planar_pose(plane));
  const LensWarp start = flat;
  flat.hold_still();
  const auto as_plane = [&] {
    Result result = unbent(call, plane, flat);
    result.distortion = 0;
    recover_lens(call.image_size, call.options, result);
    return result;
  };
  if (plane.status == Status::cancelled || plane.status == Status::no_texture) {
    look_at(call, window);
    return as_plane();
  }
  Task task{window,
            call.options,
            {plane.outer_iterations, plane.inner_iterations, plane.full_factorisations}};
  const Distortion whole = distortion_of_picture(call);
  const bool whole_is_firm = whole.error < distortion_tolerance / 2;
  double error = error_of_coefficient(start);
  bool follows_whole = whole.error < error && error > firm_distortion;
  LensWarp warp = start;
  Fit fit;
  if (!follows_whole) {
    warp.set_coefficient(whole_is_firm ? whole.coefficient : 0, false);
    fit = descend_through_lens(call, task, warp);
    if (bow_of(warp) < least_bow ||
        concentration(warp) <
            least_gain * std::max(concentration(start),
                                  concentration(flat_lens(call, window, warp.pose())))) {
      warp = flat;
    }
    follows_whole = whole_is_firm && fit.status != Status::cancelled &&
                    std::abs(warp.coefficient() - whole.coefficient) > distortion_tolerance;
  }
  if (follows_whole) {
    error = whole.error;
    warp = whole.coefficient == 0 ? flat : start;
    warp.set_coefficient(whole.coefficient, true);
    fit = whole.coefficient == 0 ? call.loop.descend(task, look_at(call, window), warp, 0, settling)
                                 : descend_through_lens(call, task, warp);
  }
  Result result = conclude(call, task, fit, warp);
  result.distortion = warp.coefficient();
  recover_lens(call.image_size, call.options, result);
  if (falls_back(result, plane) &&
      !(std::abs(whole.coefficient) > distortion_tolerance && whole_is_firm)) {
    result = as_plane();
  }
  if (result.reliable) {
    result.confidence *= std::erf(distortion_tolerance / error / std::sqrt(2));
    result.reliable = result.confidence >= reliable_from;
    result.doubt = result.reliable ? Doubt::none : Doubt::unknown_lens;
  }
  return result;
}

}  // namespace tilt::detail
