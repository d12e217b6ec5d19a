#include "refine/curved_refiner.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "features/statistics.hpp"
#include "features/stems.hpp"
#include "rectify/surface_warp.hpp"
#include "refine/description.hpp"
#include "refine/edge_alignment.hpp"

namespace tilt::detail {
namespace {

// Sides of squares of as many samples.
constexpr double curve_side = 260;    // Five samples for each of a dense page's lines.
constexpr double strokes_side = 750;  // Two for a stem.

constexpr Effort finishing{0.05, 8};  // A mesh starts nearer still.

/// The edges that count narrow down as the bend gains freedom.
struct Stage {
  int power;
  double reach;
};
constexpr std::array<Stage, 7> stages{{{1, 45 * degree},
                                       {2, 45 * degree},
                                       {2, 35 * degree},
                                       {3, 30 * degree},
                                       {4, 20 * degree},
                                       {5, 15 * degree},
                                       {5, 10 * degree}}};
constexpr int highest_power = 6;  // Follows a book's gutter.
// Between two axes that straighten the patch alike, the one with more edges to go by is safer.
constexpr double edges_in_choice = 0.1;

// If a plane's solve still turns the flattened patch this far, the model has not done its work.
constexpr double leftover_turn = 2.5 * degree;

double count_of(Size samples) { return 1.0 * samples.width * samples.height; }

Size size_for(const Window& window, double side) {
  return scaled_size(window, side / std::sqrt(area_of(window)));
}

Result doubted(Result result, Doubt doubt) {
  result.confidence = 0;
  result.reliable = false;
  result.doubt = doubt;
  return result;
}

Curve curve_of(const Result& result) {
  Curve plane;
  plane.to_image = result.transform;
  return result.curve.value_or(plane);
}

/// The direction, up to a quarter turn, of the edges in the middle of a window.
double turn_of(const Edgels& edgels, const Window& window) {
  Point sum;
  for (int i = 0; i < edgels.size(); ++i) {
    const Edgel edgel = edgels[i];
    const double centrality = biweight<double>(edgel.x, window.width / 2.0) *
                              biweight<double>(edgel.y, window.height / 2.0);
    sum = sum + centrality * edgel.weight * unit_at(4 * std::atan2(edgel.dy, edgel.dx));
  }
  return angle_of(sum) / 4;
}

/// The pixels that a curve is solved on. A leaning patch reaches beyond its window, perhaps to the
/// edge of the board or sheet, and a lens would gain in rank by bowing its side along that.
Source texture_of(const Call& call, const Window& window) {
  return call.options.model == Model::lens ? part_of(call.source, window) : call.source;
}

CylinderWarp flat_cylinder(const Call& call, const Window& window, const Pose& pose, int axis) {
  return {compose(patch_transform(pose, window, {1, 1}), invert(to_square({1, 1}))), axis,
          lens_for(call.image_size, call.options).principal_point, 2 * half_diagonal(call)};
}

LensGuess lens_of(const Call& call, const CylinderWarp& warp) {
  return likeliest_lens(warp.askew(), call.image_size, call.options.focal_length);
}

/// The shapes of letters tilt their strokes' mean by about a degree. In space the rulings are
/// square to the lines of print, which tells their slant more finely.
void square_up(const Call& call, CylinderWarp& warp, const Window& window) {
  constexpr double strokes_error = 1 * degree;
  constexpr int steps = 20;  // Each way, to three times that.
  const double stretch =
      warp.axis() == 0 ? 1.0 * window.height / window.width : 1.0 * window.width / window.height;
  const CylinderWarp by_strokes = warp;
  double least = HUGE_VAL;
  for (int step = -steps; step <= steps; ++step) {
    const double deviations = 3.0 * step / steps;
    CylinderWarp slanted = by_strokes;
    slanted.turn_rulings(deviations * strokes_error * stretch, 0);
    if (const double cost = squared(deviations) + lens_of(call, slanted).cost; cost < least) {
      least = cost;
      warp = slanted;
    }
  }
}

/// The cylinder that follows a mesh best.
Result as_cylinder(const Call& call, Result page) {
  constexpr double fits_within =
      0.005;  // Of the diagonal, on average. A crumpled sheet strays further.
  const Size size{page.window.width, page.window.height};
  const auto map_of = [&](const Curve& curve) {
    return [projection = CurveProjection(curve), to_patch = invert(to_square(size))](Point place) {
      const Point in_patch = map_point(to_patch, place);
      const Place<double> seen = projection.at(in_patch.x, in_patch.y);
      return Point{seen.x, seen.y};
    };
  };
  const auto on_mesh = map_of(curve_of(page));
  const auto attempt = [&](int axis) {
    CylinderWarp warp = flat_cylinder(call, page.window, {}, axis);
    warp.pass_through(on_mesh);
    const auto on_cylinder = map_of(warp.curve(size));
    const std::vector<Point> nodes = mesh_nodes(size, 9);
    double mean = 0;
    for (const Point node : nodes) {
      const Point place = map_point(to_square(size), node);
      mean += length_of(on_cylinder(place) - on_mesh(place)) / static_cast<double>(nodes.size());
    }
    return std::pair(warp, mean / length_of(page.corners[2] - page.corners[0]));
  };
  const std::array attempts{attempt(0), attempt(1)};
  auto [warp, misfit] = attempts[attempts[1].second < attempts[0].second ? 1 : 0];
  if (!(misfit < fits_within)) {
    return doubted(std::move(page), Doubt::poor_fit);
  }
  page.model = Model::cylinder;
  describe_curve(warp.curve(size), page);
  return page;
}

}  // namespace

const Level& CurvedRefiner::look_at(const Call& call, const Window& window) {
  const Size wanted = solved_size_for(window, call.options);
  const Size usual = size_for(window, curve_side);
  const bool is_limited =
      std::max(usual.width, usual.height) > call.options.limits.max_solved_side ||
      (call.options.resolution != auto_resolution && count_of(wanted) < count_of(usual));
  pyramid_.build(texture_of(call, window), window, is_limited ? wanted : usual, 1);
  close_up_.build(call.source, window, size_for(window, strokes_side), 1);
  return pyramid_.detail(0);
}

std::array<double, 2> CurvedRefiner::align(double reach, CurvedWarp& warp) {
  return align_with_edges(download_patch(context_, sampler_, pyramid_.smooth(0), warp), reach,
                          warp);
}

void CurvedRefiner::judge(const Call& call, const Warp& warp, Result& result) {
  const Plane patch = sampler_.sample(close_up_.plain(), warp, Order::x_first);
  const Source flat{view_of(patch, call.source.pixels.memory), {0, 0, patch.rows, patch.cols}};
  const Window inside{1, 1, patch.rows - 2, patch.cols - 2};
  Options options;
  options.should_stop = call.options.should_stop;
  const Result verdict = planar_({call.loop, flat, {patch.rows, patch.cols}, options}, inside);
  const Pose leftover = planar_pose(verdict);
  const bool is_flat = distance(leftover, {}, inside) < leftover_turn && !verdict.suggested_model;
  result.confidence =
      is_flat ? verdict.confidence : std::min(verdict.confidence, reliable_from / 2);
  result.reliable = result.confidence >= reliable_from;
  result.period = {verdict.period[0] * result.window.width / inside.width,
                   verdict.period[1] * result.window.height / inside.height};
  result.doubt = verdict.reliable && !is_flat ? Doubt::poor_fit : verdict.doubt;
  result.status = verdict.status == Status::cancelled ? verdict.status : result.status;
}

std::pair<Level, Window> CurvedRefiner::flattened_detail(const Warp& warp) {
  const Size size = pyramid_.detail(0).samples;
  return {{sampler_.sample(pyramid_.detail(0), warp, Order::x_first), identity_transform, size},
          {1, 1, size.width, size.height}};
}

double CurvedRefiner::concentration(const Warp& warp) {
  const auto [level, window] = flattened_detail(warp);
  return concentrations(context_.imaging(), level, window, {{}}).front();
}

bool CurvedRefiner::rank_holds(const Warp& warp, int axis) {
  const auto [level, window] = flattened_detail(warp);
  return sharpness_along(context_.imaging(), level, window, axis).is_sharp();
}

CylinderWarp CurvedRefiner::start_cylinder(const Call& call, const HostPatch& view,
                                           const Window& window, const std::optional<Pose>& hint) {
  const double turn = turn_of(find_edgels(view, window), window);
  std::optional<Pose> pose = hint.value_or(Pose{{turn, turn}, {}});
  if (call.options.initial_transform) {
    pose = pose_of(*call.options.initial_transform, window, Model::homography);
    require(pose.has_value(), "the initial transform collapses the window");
  } else if (call.options.start == Start::identity) {
    pose = Pose{};
  }
  const auto attempt = [&](int axis) {
    CylinderWarp warp = flat_cylinder(call, window, *pose, axis);
    double edges = 0;
    for (const Stage& stage : stages) {
      warp.set_freedom(stage.power, true);
      edges = align(stage.reach, warp)[axis];
    }
    return std::pair(warp, concentration(warp) * std::pow(edges, edges_in_choice));
  };
  const auto [across, merit_across] = attempt(0);
  const auto [down, merit_down] = attempt(1);
  return merit_across >= merit_down ? across : down;
}

void CurvedRefiner::follow_strokes(const Window& window, CylinderWarp& warp) {
  const int along = 1 - warp.axis();
  const Stems strokes = fit_stems(download_patch(context_, sampler_, close_up_.smooth(0), warp),
                                  window, along, radius_for(window, Model::homography));
  if (strokes.significance > least_stem_significance) {
    const Point way = unit_at(strokes.pencil.angle);
    const Point in_square{2 * way.x / window.width, 2 * way.y / window.height};
    const double length = along == 1 ? in_square.y : in_square.x;
    warp.turn_rulings((along == 1 ? in_square.x : in_square.y) / length,
                      strokes.pencil.convergence / length);
  }
}

Result CurvedRefiner::unroll(const Call& call, const Window& window,
                             const std::optional<Pose>& hint) {
  const Level& level = look_at(call, window);
  const HostPatch view =
      pyramid_.download(pyramid_.smooth(0), patch_transform({}, window, level.samples));
  CylinderWarp warp = start_cylinder(call, view, window, hint);
  const std::optional<double>& given = call.options.focal_length;
  Task task{window, call.options};
  Fit fit{{}, contrast_of(view) > 0 ? Status::converged : Status::no_texture, 0, 0, level.samples};
  for (int round = 0;
       round < 2 && fit.status != Status::cancelled && fit.status != Status::no_texture; ++round) {
    const bool holds_rulings = rank_holds(warp, 1 - warp.axis());
    warp.set_freedom(highest_power, holds_rulings);
    if (!holds_rulings) {
      follow_strokes(window, warp);
      square_up(call, warp, window);
    }
    warp.unroll(lens_of(call, warp).focal_length);
    fit = call.loop.descend(task, level, warp, fit.rank, settling);
  }
  const double focal = lens_of(call, warp).focal_length;
  const double ratio = warp.unroll(focal);
  Result result = conclude(call, task, fit, warp);
  if (result.reliable) {
    (given ? result.aspect_ratio : result.assumed_aspect_ratio) = ratio;
    result.assumed_focal_length = given ? std::nullopt : std::optional(focal);
  }
  return result;
}

Result CurvedRefiner::conclude(const Call& call, Task& task, Fit fit, Warp& warp) {
  const Options& options = call.options;
  const Window& window = task.window;
  const auto is_live = [&] {
    return fit.status != Status::cancelled && fit.status != Status::no_texture;
  };
  if (const Size wanted = solved_size_for(window, options);
      is_live() && options.resolution != auto_resolution &&
      count_of(wanted) > count_of(fit.samples)) {
    pyramid_.build(texture_of(call, window), window, wanted, 1);
    fit = call.loop.descend(task, pyramid_.detail(0), warp, fit.rank, settling);
  }
  Result result;
  result.window = window;
  result.model = options.model;
  result.method = options.method;
  result.focal_length = options.focal_length;
  result.principal_point = options.principal_point;
  describe_curve(warp.curve({window.width, window.height}), result);
  describe_work(task, fit, result);
  result.doubt = fit.status == Status::cancelled ? Doubt::unfinished : Doubt::no_structure;
  result.rank = is_live() ? call.loop.visible_rank() : 0;
  if (is_live()) {
    judge(call, warp, result);
  }
  keep_parts(call, task, warp, result);
  return result;
}

void CurvedRefiner::keep_parts(const Call& call, Task& task, const Warp& warp, Result& result) {
  if (call.options.keep_parts && result.status != Status::cancelled) {
    pyramid_.build(call.source, task.window, pyramid_.plain().samples, 0);
    call.loop.decompose(task, pyramid_.plain(), warp, result);
  }
}

Result CurvedRefiner::unbent(const Call& call, Result plane, const Warp& flat) {
  Task task{plane.window, call.options};
  plane.model = call.options.model;
  describe_curve(flat.curve(size_of(plane.window)), plane);
  keep_parts(call, task, flat, plane);
  return plane;
}

Result CurvedRefiner::finish(const Call& call, Result page) {
  constexpr int usual_resolution = 420;  // At 300, the ablation shows as much harm as gain.
  Options options = call.options;
  if (options.resolution == auto_resolution) {
    options.resolution = std::min(usual_resolution, options.limits.max_solved_side);
  }
  const Size size{page.window.width, page.window.height};
  Task task{page.window, options};
  const bool is_bent = page.curve && !page.curve->shifts.empty();
  if (is_bent || options.keep_parts) {
    page.solved_size = solved_size_for(page.window, options);
    pyramid_.build(call.source, page.window, page.solved_size, 1);
  }
  if (is_bent) {
    SurfaceWarp warp(curve_of(page), size);
    describe_work(task, call.loop.descend(task, pyramid_.detail(0), warp, 0, finishing), page);
    describe_curve(warp.curve(size), page);
    page.rank = page.status == Status::no_texture ? 0 : call.loop.visible_rank();
  }
  if (page.status == Status::cancelled) {
    return doubted(std::move(page), Doubt::unfinished);
  }
  page = options.model == Model::cylinder ? as_cylinder(call, std::move(page)) : std::move(page);
  SurfaceWarp held(curve_of(page), size);
  held.hold_still();
  keep_parts(call, task, held, page);
  return page;
}

Result CurvedRefiner::bend(const Call& call, const Result& plane) {
  Result result = call.options.model == Model::lens
                      ? undistort(call, plane)
                      : unroll(call, plane.window,
                               plane.reliable ? std::optional(planar_pose(plane)) : std::nullopt);
  if (call.options.model != Model::lens && falls_back(result, plane)) {
    return unbent(call, plane, flat_cylinder(call, plane.window, planar_pose(plane), 0));
  }
  result.subject = plane.subject;
  describe_outline(plane.reliable ? plane.outline : std::nullopt, result);
  return result;
}

}  // namespace tilt::detail
