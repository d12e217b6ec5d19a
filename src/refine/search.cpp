#include "refine/search.hpp"

#include <algorithm>

#include "refine/lattice.hpp"
#include "refine/starts.hpp"

namespace tilt::detail {
namespace {

constexpr Effort trial{0.05, 8};             // A start that needs more steps is outside the basin.
constexpr double same_start = 1.5 * degree;  // Well within one basin.
// A pose that ends further from its start has gone to other lines, and has not merely drifted.
constexpr double longest_drift = 20 * degree;
// Round dots have edges in every direction, so their significance differs by this much by chance.
constexpr double edge_slack = 4;

}  // namespace

// A caller who watches the progress sees one attempt after another.
Search::Search(OuterLoop& loop, Survey& survey, Task& task)
    : loop_(loop),
      survey_(survey),
      task_(task),
      in_lock_step_(survey.context().has_lock_step() && !task.options.on_iteration) {}

Attempt Search::explore(const std::optional<Pose>& hint) {
  if ((hint && try_each({*hint})) || try_each(starts_from_edges(survey_)) ||
      try_each(starts_from_turns(survey_)) || survey_.model() == Model::euclidean) {
    return *best_;
  }
  // One axis of the best attempt, or of the likeliest start, may be nearly right.
  std::vector<std::function<Starts()>> tapers;
  for (const Pose& pose : {best_->fit.pose, visited_.front()}) {
    for (int axis = 0; axis < 2 && survey_.model() == Model::homography; ++axis) {
      tapers.emplace_back(
          [this, pose, axis] { return Starts{start_from_tapers(survey_, pose, axis)}; });
    }
  }
  if (try_scans(tapers)) {
    return *best_;
  }
  const int firm = best_->evidence.surer_axis();
  if (!try_each(starts_from_skews(survey_, best_->fit.pose, 1 - firm))) {
    try_lattice();
  }
  return *best_;
}

// A start a few degrees off may end where each line meets its neighbour's end, which has a low rank
// too. A start further from the edges than this has chosen other lines on purpose.
Attempt Search::from_given(const Pose& start, Effort effort) {
  constexpr double same_lines = 30 * degree;
  const Attempt first = attempt(start, survey_.working_level(), effort);
  consider(first.fit.pose, first);
  const Starts starts = starts_from_edges(survey_);
  if (first.fit.status != Status::cancelled && !starts.empty() &&
      distance(starts.front(), first.fit.pose, task_.window) < same_lines) {
    try_each({starts.front()});
  }
  return *best_;
}

Attempt Search::from_identity(Effort effort) {
  const int coarsest = survey_.pyramid().levels() - 1;
  if (!consider({}, attempt({}, coarsest, effort))) {
    const Fit grown = grow_from_middle(effort);
    consider(grown.pose, grown.status == Status::cancelled ? Attempt{grown, {}}
                                                           : attempt(grown.pose, coarsest, effort));
  }
  return *best_;
}

// The basin is about as wide as one repeat of the texture over the window's side. So a small part
// has a wide one, and hands each larger part a start within its own. The levels are plain,
// since taking out the local mean narrows the basin.
Fit Search::grow_from_middle(Effort effort) {
  constexpr double first_share = 0.2;  // One or two repeats of a usual window's texture.
  constexpr double growth = 1.5;
  constexpr int least_side = 16;  // In samples. A coarser level takes longer steps.
  const Window& whole = task_.window;
  Pyramid& pyramid = survey_.pyramid();
  const Model model = survey_.model() == Model::euclidean ? Model::euclidean : Model::affine;
  Fit fit{{}, Status::converged, 0, 0, {}};
  for (double share = first_share; share < 1 && fit.status != Status::cancelled; share *= growth) {
    const Size size = scaled_size(whole, share);
    Task part{{whole.x + (whole.width - size.width) / 2, whole.y + (whole.height - size.height) / 2,
               size.width, size.height},
              task_.options,
              task_.iterations};
    Level level = pyramid.smooth(survey_.level_with(static_cast<int>(least_side / share)));
    level.samples = scaled_size(part.window, 1.0 * level.samples.width / whole.width);
    fit = loop_.refine(part, level, fit, freedom_of(model), effort);
    task_.iterations = part.iterations;
  }
  return fit;
}

void Search::try_lattice() {
  const Attempt last = *best_;
  const auto start =
      last.evidence.is_promising() ? start_from_lattice(survey_, last.fit.pose) : std::nullopt;
  if (!start) {
    return;
  }
  const Attempt next = attempt(*start, survey_.working_level(), trial);
  const auto& [x, y] = next.evidence.axes;
  const auto& [last_x, last_y] = last.evidence.axes;
  // Blurred, dots look like a diagonal checkerboard, so only the finest level can judge.
  const auto has_lower_rank = [&] {
    const auto found = survey_.concentrations(0, {{next.fit.pose, {}}, {last.fit.pose, {}}});
    return found[0] > found[1];
  };
  if (next.fit.status == Status::cancelled ||
      (x.is_sharp() && y.is_sharp() &&
       x.significance + y.significance > last_x.significance + last_y.significance - edge_slack &&
       has_lower_rank())) {
    best_ = next;
  }
}

Attempt Search::attempt_with(OuterLoop& loop, Task& task, const Pose& start, int first_level,
                             Effort effort) {
  Fit fit{start, Status::converged, 0, 0, {}};
  for (int level = first_level; level >= survey_.working_level(); --level) {
    fit = loop.refine(task, thinned(survey_.pyramid().detail(level), working_side), fit,
                      freedom_of(survey_.model()), effort);
    fit.pose = smallest_turn(fit.pose, task_.window);
    if (fit.status == Status::cancelled) {
      return {fit, {}};
    }
  }
  Attempt result{fit, score_window(survey_, fit.pose)};

  // An axis that the rank does not constrain only drifts, so it goes back to where it started.
  const int weaker = 1 - result.evidence.sharper_axis();
  if (survey_.model() != Model::euclidean && !result.evidence.axes[weaker].is_sharp() &&
      distance(start, fit.pose, task_.window) < longest_drift) {
    Pose held = fit.pose;
    held.turn[weaker] = start.turn[weaker];
    held.taper[weaker] = start.taper[weaker];
    if (is_admissible(held)) {
      result.fit.pose = held;
      result.evidence.axes[weaker].significance =
          survey_.weigh(pencils_of(held, task_.window)[weaker]).significance;
    }
  }
  return result;
}

void Search::for_each(std::size_t count, const std::function<void(int)>& work) {
  if (in_lock_step_) {
    // A level that one task made would not be ready for the others.
    for (int level = 0; level < survey_.pyramid().levels(); ++level) {
      survey_.pyramid().detail(level);
    }
    return survey_.context().for_each(static_cast<int>(count), work);
  }
  for (std::size_t index = 0; index < count; ++index) {
    work(static_cast<int>(index));
  }
}

bool Search::is_visited(const Pose& start) const {
  return std::any_of(visited_.begin(), visited_.end(), [&](const Pose& pose) {
    return distance(pose, start, task_.window) < same_start;
  });
}

bool Search::try_scans(const std::vector<std::function<Starts()>>& scans) {
  if (!in_lock_step_) {
    return std::any_of(scans.begin(), scans.end(),
                       [&](const auto& scan) { return try_each(scan()); });
  }
  std::vector<Starts> found(scans.size());
  for_each(scans.size(), [&](int index) { found[index] = scans[index](); });
  Starts starts;
  for (const Starts& some : found) {
    starts.insert(starts.end(), some.begin(), some.end());
  }
  return try_each(starts);
}

bool Search::try_each(const Starts& starts) {
  struct Trial {
    Attempt attempt;
    Iterations iterations;
    bool ended = false;
  };
  std::vector<Trial> trials(starts.size());
  std::size_t judged = 0;
  bool over = false;
  for_each(starts.size(), [&](int index) {
    if (!over && !is_visited(starts[index])) {
      const Iterations before = task_.iterations;
      Task task{task_.window, task_.options, before, &over};
      const Attempt next = attempt_with(loop_.sibling(in_lock_step_ ? index : 0), task,
                                        starts[index], survey_.working_level(), trial);
      trials[index] = {next, task.iterations.since(before)};
    }
    trials[index].ended = true;
    for (; !over && judged < trials.size() && trials[judged].ended; ++judged) {
      if (!is_visited(starts[judged])) {
        task_.iterations += trials[judged].iterations;
        over = consider(starts[judged], trials[judged].attempt);
      }
    }
  });
  return over;
}

bool Search::consider(const Pose& start, const Attempt& next) {
  visited_.insert(visited_.end(), {start, next.fit.pose});
  const bool cancelled = next.fit.status == Status::cancelled;
  if (!best_ || cancelled ||
      merit(survey_, next.evidence, next.fit.pose) >
          merit(survey_, best_->evidence, best_->fit.pose)) {
    best_ = next;
  }
  return cancelled || is_convincing(survey_, best_->evidence, best_->fit.pose);
}

}  // namespace tilt::detail
