#include "refine/planar_refiner.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/checks.hpp"
#include "features/camera.hpp"
#include "refine/bend.hpp"
#include "refine/description.hpp"
#include "refine/period.hpp"
#include "refine/search.hpp"
#include "refine/starts.hpp"
#include "refine/weak_axis.hpp"

namespace tilt::detail {
namespace {

constexpr Effort thorough{0.03, std::numeric_limits<int>::max()};
// Where the rank constrains the pose weakly, further steps only drift. Elsewhere they may arrive.
constexpr Effort moderate{thorough.tolerance, 20};
// Lines of print have a high rank, which keeps the steps short while there is still far to go.
constexpr Effort patient{0.01, 40};
// An axis that the rank constrains needs no more steps, and any other only drifts.
constexpr Effort cursory{0.05, 6};
constexpr int ample_side = 150;  // From so many samples squared, thinning costs no accuracy.
constexpr double least_refinement = 1.5;  // A level that is less finer than the last adds nothing.

Effort effort_for(const WindowScores& evidence, bool holds_an_axis) {
  if (!evidence.is_promising()) {
    return cursory;
  }
  constexpr double plain_print = 10;  // A significance that the strokes of fur or cloud lack.
  const int firm = evidence.sharper_axis();
  const bool is_clear = evidence.axes[firm].is_clearly_sharp();
  if (holds_an_axis && (is_clear || evidence.axes[1 - firm].significance > plain_print)) {
    return patient;
  }
  return is_clear ? thorough : moderate;
}

/// Where coarse or jagged edges have misled a hypothesis, the window's own edges give a pose
/// nearby with a far lower rank.
std::optional<Pose> overruling(Survey& survey, const Hypothesis& hypothesis) {
  constexpr double least_apart = 3 * degree;
  constexpr double most_apart = 15 * degree;  // Further, it would be another wall.
  constexpr double far_lower = 2;             // Times the concentration.
  if (hypothesis.outline || hypothesis.features.values.empty()) {
    return std::nullopt;
  }
  const std::vector<Pose> starts = starts_from_edges(survey);
  const double apart =
      starts.empty() ? 0 : distance(starts.front(), hypothesis.pose, hypothesis.window);
  if (apart < least_apart || apart > most_apart) {
    return std::nullopt;
  }
  const auto found =
      survey.concentrations(survey.working_level(), {{starts.front(), {}}, {hypothesis.pose, {}}});
  return found[0] > far_lower * found[1] ? std::optional(starts.front()) : std::nullopt;
}

/// The mean of a detector's pose and the low-rank solve's, axis by axis, with the inverses of their
/// variances as weights. An axis that the rank does not constrain drifts, so the solve's deviation
/// is taken to grow with its move, unless that is `trusted`.
Pose combined(const Hypothesis& hypothesis, const Pose& detected, const Pose& solved,
              std::array<bool, 2> trusted) {
  constexpr double deviation_per_move = 0.67;  // The ablation is flat from 0.5 to 1.
  Pose mean = detected;
  for (const int axis : {0, 1}) {
    const double moved = hypothesis.model == Model::euclidean
                             ? distance(solved, detected, hypothesis.window)
                             : distance_along(solved, detected, hypothesis.window, axis);
    const double variance = squared(hypothesis.uncertainty[axis]);
    const double both = variance + squared(deviation_per_move * moved);
    const double gain = trusted[axis] ? 1 : both > 0 ? variance / both : 0;
    mean.turn[axis] += gain * (solved.turn[axis] - detected.turn[axis]);
    mean.taper[axis] += gain * (solved.taper[axis] - detected.taper[axis]);
  }
  return is_admissible(mean) ? mean : detected;
}

Attempt first_attempt(Search& search, Survey& survey, const std::optional<Pose>& hint,
                      const Options& options) {
  if (options.initial_transform) {
    const auto start = pose_of(*options.initial_transform, survey.window(), options.model);
    require(start.has_value(), "the initial transform collapses the window");
    return search.from_given(*start, thorough);
  }
  if (options.start == Start::identity) {
    return search.from_identity(thorough);
  }
  return search.explore(hint);
}

bool follow_same_lines(const Result& a, const Result& b) {
  constexpr double same_lines = 5 * degree;  // More than noise moves an axis by.
  const auto one = pose_of(a.transform, a.window, a.model);
  const auto other = pose_of(b.transform, b.window, b.model);
  return one && other && distance(*one, *other, a.window) < same_lines;
}

bool knows_lens(const Options& options) {
  return options.focal_length && options.model == Model::homography;
}

Fit refine_on(const Call& call, Task& task, Pyramid& pyramid, int index, const Fit& start,
              const Freedom& freedom, Effort effort) {
  const Level& level = pyramid.detail_around(index, corners_of(start.pose, task.window));
  const bool as_asked = call.options.resolution != auto_resolution &&
                        level.samples.width == solved_size_for(task.window, call.options).width;
  Fit fit =
      call.loop.refine(task, as_asked ? level : thinned(level, ample_side), start, freedom, effort);
  fit.samples = level.samples;
  return fit;
}

Answer answer_from(const Call& call, const Task& task, const Survey& survey, Pyramid& pyramid,
                   Fit fit, const Verdict& verdict) {
  const Options& options = call.options;
  const bool cancelled = fit.status == Status::cancelled;
  fit.pose = smallest_turn(fit.pose, task.window);

  Result result;
  result.window = task.window;
  result.model = options.model;
  result.method = options.method;
  result.confidence = cancelled ? 0 : verdict.features.probability();
  result.reliable = result.confidence >= reliable_from;
  result.doubt = result.reliable ? Doubt::none : cancelled ? Doubt::unfinished : verdict.doubt;
  result.rank = fit.status == Status::no_texture ? 0 : call.loop.visible_rank();
  describe_work(task, fit, result);
  describe_pose(fit.pose, result);
  recover_camera(fit.pose, call.image_size, options, result);
  if (result.reliable) {
    result.period = periods_of(survey, fit.pose);
  }
  if (options.model == Model::homography && !verdict.features.values.empty()) {
    result.suggested_model = model_for_bend(survey, fit.pose);
  }
  if (options.keep_parts && !cancelled) {
    // Speckles that the survey took out belong in the sparse part.
    pyramid.build(call.source, task.window, solved_size_for(task.window, options), 0);
    call.loop.decompose(task, pyramid.plain(), PlanarWarp(task.window, fit.pose, {}), result);
  }
  return {std::move(result), verdict.features};
}

}  // namespace

Size solved_size_for(const Window& window, const Options& options) {
  const double longest = std::max(window.width, window.height);
  if (options.resolution == auto_resolution) {
    const Size size = size_near(window, survey_side);
    return std::max(size.width, size.height) <= options.limits.max_solved_side
               ? size
               : scaled_size(window, options.limits.max_solved_side / longest);
  }
  const Size size =
      scaled_size(window, options.resolution == full_resolution ? 1 : options.resolution / longest);
  check_solved_limit(size, options.limits);
  return size;
}

Pyramid& PlanarRefiner::finest_for(Size samples) {
  const Size surveyed = survey_.pyramid().plain().samples;
  return samples.width == surveyed.width && samples.height == surveyed.height ? survey_.pyramid()
                                                                              : requested_;
}

Fit PlanarRefiner::finish(const Call& call, Task& task, Fit fit, const Freedom& freedom,
                          Effort effort) {
  const auto refine = [&](Pyramid& levels, int level) {
    if (fit.status != Status::cancelled) {
      fit = refine_on(call, task, levels, level, fit, freedom, effort);
    }
  };
  const Window& window = task.window;
  const Size samples = solved_size_for(window, call.options);
  Pyramid& surveyed = survey_.pyramid();
  for (int level = survey_.working_level() - 1; level >= 0; --level) {
    if (surveyed.smooth(level).samples.width < samples.width) {
      refine(surveyed, level);
    }
  }
  Pyramid& finest = finest_for(samples);
  int levels = 1;
  if (&finest == &requested_ && fit.status != Status::cancelled) {
    const double finer = samples.width / (least_refinement * surveyed.plain().samples.width);
    levels = std::max(1, static_cast<int>(std::log2(finer)) + 1);
    const Size coarsest{samples.width >> (levels - 1), samples.height >> (levels - 1)};
    requested_.build(source_around(call.source, window, corners_of(fit.pose, window), coarsest),
                     window, samples, levels, Pyramid::Plain::spent);
    requested_.limit_detail(0, surveyed.detail_limit(0));
    levels = requested_.levels();
  }
  for (int level = levels - 1; level >= 0; --level) {
    effort.starts_near = level < levels - 1;
    refine(finest, level);
  }
  return fit;
}

Answer PlanarRefiner::search(const Call& call, const Window& window,
                             const std::optional<Pose>& hint) {
  Task task{window, call.options};
  Answer first = search_with(call, task, hint, Speckles::removed);
  if (!survey_.has_speckles() || first.is_sure() || first.result.status == Status::cancelled) {
    return first;
  }
  // Thin lines go with the speckles, so they may show better through them.
  Answer second = search_with(call, task, hint, Speckles::muted);
  if (second.result.status == Status::cancelled ||
      (second.result.confidence > first.result.confidence &&
       !(first.result.reliable && follow_same_lines(first.result, second.result)))) {
    return second;
  }
  count_work(task, first.result);
  return first;
}

Answer PlanarRefiner::search_with(const Call& call, Task& task, const std::optional<Pose>& hint,
                                  Speckles speckles) {
  const Options& options = call.options;
  const Window& window = task.window;
  const Size samples = solved_size_for(window, options);
  survey_.look_at(call.source, window, options.model, speckles);
  Pyramid& pyramid = finest_for(samples);
  if (survey_.is_flat()) {
    return answer_from(call, task, survey_, pyramid, {{}, Status::no_texture, 0, 0, samples}, {});
  }
  Search search(call.loop, survey_, task);
  auto [fit, evidence] = first_attempt(search, survey_, hint, options);
  // From the window as given, only the low-rank solve moves it, as in the paper.
  const bool as_given = options.start == Start::identity && !options.initial_transform;
  const Freedom freedom =
      as_given ? freedom_of(options.model) : settle_weak_axis(survey_, fit.pose, evidence);
  const bool holds_an_axis = freedom.size() < freedom_of(options.model).size();
  fit = finish(call, task, fit, freedom, effort_for(evidence, holds_an_axis));
  if (fit.status == Status::cancelled || fit.status == Status::no_texture) {
    return answer_from(call, task, survey_, pyramid, fit, {});
  }
  const LensPrior lens = lens_for(call.image_size, options);
  if (knows_lens(options) && !as_given) {
    fit.pose =
        squared_up(fit.pose, window, lens, {evidence.axes[0].margin(), evidence.axes[1].margin()});
  }
  const double share = area_of(window) / call.image_size.width / call.image_size.height;
  return answer_from(
      call, task, survey_, pyramid, fit,
      judge(survey_, evidence, fit.pose, lens, hint ? std::optional(share) : std::nullopt));
}

Answer PlanarRefiner::follow(const Call& call, const Hypothesis& hypothesis) {
  const Size samples = solved_size_for(hypothesis.window, call.options);
  survey_.look_at(call.source, hypothesis.window, hypothesis.model, Speckles::kept);
  Pyramid& pyramid = finest_for(samples);
  if (const auto better = overruling(survey_, hypothesis)) {
    return search(call, hypothesis.window, better);
  }
  const Window& window = hypothesis.window;
  Task task{window, call.options};
  const Pose start =
      hypothesis.has_courses ? with_even_courses(survey_, hypothesis.pose) : hypothesis.pose;
  const Freedom freedom = freedom_of(hypothesis.model);
  Fit fit = finish(call, task, {start, Status::converged, 0, 0, samples}, freedom, cursory);
  if (fit.status == Status::cancelled) {
    return answer_from(call, task, survey_, pyramid, fit, {});
  }
  FeatureVector features = hypothesis.features;
  if (!features.values.empty()) {
    const auto more = features_of_rank(survey_, start, distance(fit.pose, start, window));
    features.values.insert(features.values.end(), more.begin(), more.end());
  }

  // A wall's axis may have gone far for a lower rank, and is then given the steps to arrive there.
  const auto has_gained = [&](int axis) {
    return hypothesis.has_courses &&
           distance_along(fit.pose, start, window, axis) > hypothesis.uncertainty[axis] &&
           has_clearly_lower_rank(survey_, fit.pose, start, axis);
  };
  std::array gained{has_gained(0), has_gained(1)};
  if (fit.status == Status::iteration_limit && (gained[0] || gained[1])) {
    fit = refine_on(call, task, pyramid, 0, fit, freedom, moderate);
    gained = {has_gained(0), has_gained(1)};
  }
  const Pose solved = std::exchange(fit.pose, combined(hypothesis, start, fit.pose, gained));
  // The rank and the objective must be those of the pose that is returned.
  if (fit.status != Status::cancelled &&
      distance(fit.pose, solved, window) > hypothesis.uncertainty[0]) {
    fit = refine_on(call, task, pyramid, 0, {fit.pose, Status::converged, 0, 0, samples}, {},
                    cursory);
  }
  if (knows_lens(call.options) && hypothesis.model == Model::homography) {
    fit.pose = squared_up(fit.pose, hypothesis.window, lens_for(call.image_size, call.options),
                          hypothesis.uncertainty);
  }
  return answer_from(call, task, survey_, pyramid, fit, {features, hypothesis.doubt});
}

Answer PlanarRefiner::refine(const Call& call, const Hypothesis& hypothesis) {
  return hypothesis.prior == Prior::measurement
             ? follow(call, hypothesis)
             : search(call, hypothesis.window, hypothesis.hint());
}

}  // namespace tilt::detail
