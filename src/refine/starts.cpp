#include "refine/starts.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int scan_side = 56;  // The coarser the level, the wider a peak of concentration.
constexpr double scan_step = 2 * degree;
constexpr double distinct_start = 10 * degree;  // Nearer starts of a scan end at the same pose.
constexpr std::size_t starts_of_scan = 2;       // The axes, and the diagonals that may outdo them.
constexpr int turn_steps = 22;  // Each way, to 45°: a quarter turn gives the same pose.
constexpr int skew_steps = 27;  // Each way, to within a basin of the steepest skew.

// Edges tell a direction finely, so their starts may lie closer together.
constexpr double distinct_vote = 4 * degree;
constexpr std::size_t starts_of_vote = 3;
constexpr double square_enough = 2 * degree;  // For two families to vote for one turn.
constexpr double squareness_power = 0.25;     // Only settles ties: a skew of 45° costs 8%.

/// Steps each way from a pose.
struct Sweep {
  double step;
  int steps;
};
constexpr Sweep every_taper{0.03, 11};  // To a far side of half the near one's length.
constexpr Sweep near_turns{scan_step / 2, 4};
constexpr Sweep near_pivots{0.035, 4};
constexpr Sweep near_tapers{every_taper.step / 2, 4};
constexpr std::array pivots{0.7, -0.7, 0.35, -0.35};  // From the middle, where a side has 1.

struct Scored {
  Pose pose;
  double score = 0;
};

/// Each pose with its concentration; see `ScoreQuery` for the axis.
std::vector<Scored> scan(Survey& survey, int level, const std::vector<Pose>& poses,
                         std::optional<int> axis = {}) {
  std::vector<ScoreQuery> queries;
  queries.reserve(poses.size());
  for (const Pose& pose : poses) {
    queries.push_back({pose, axis});
  }
  std::vector<Scored> scored;
  for (const double concentration : survey.concentrations(level, queries)) {
    scored.push_back({poses[scored.size()], concentration});
  }
  return scored;
}

/// The best few, each unlike the better ones.
std::vector<Pose> best_distinct(std::vector<Scored> scored, const Window& window, double apart,
                                std::size_t count) {
  sort_best_first(scored, [](const Scored& start) { return start.score; });
  std::vector<Pose> poses;
  for (const Scored& next : scored) {
    const auto alike = [&](const Pose& pose) { return distance(pose, next.pose, window) < apart; };
    if (poses.size() < count && std::none_of(poses.begin(), poses.end(), alike)) {
      poses.push_back(next.pose);
    }
  }
  return poses;
}

}  // namespace

std::vector<Pose> starts_from_edges(const Survey& survey) {
  const std::vector<Family>& families = survey.families();
  std::vector<Scored> scored;
  const auto consider = [&](const Family& a, const Family& b) {
    if (const auto pose = pose_from({a.pencil, b.pencil}, survey.window(), survey.model())) {
      const double squareness = std::abs(std::sin(a.pencil.angle - b.pencil.angle));
      if (survey.model() != Model::euclidean || squareness > std::cos(square_enough)) {
        scored.push_back({*pose, (std::sqrt(a.excess) + std::sqrt(b.excess)) *
                                     std::pow(squareness, squareness_power)});
      }
    }
  };
  for (std::size_t i = 0; i < families.size(); ++i) {
    consider(families[i], Family{{families[i].pencil.angle + pi / 2, 0}});
    for (std::size_t j = 0; j < i; ++j) {
      consider(families[i], families[j]);
    }
  }
  return best_distinct(scored, survey.window(), distinct_vote, starts_of_vote);
}

std::vector<Pose> starts_from_turns(Survey& survey) {
  const int level = survey.level_with(scan_side);
  std::vector<Pose> turns;
  for (int i = -turn_steps; i <= turn_steps; ++i) {
    turns.push_back({{i * scan_step, i * scan_step}, {}});
  }
  return best_distinct(scan(survey, level, turns), survey.window(), distinct_start, starts_of_scan);
}

Pose start_from_tapers(Survey& survey, const Pose& pose, int axis) {
  const int level = survey.level_with(scan_side);
  Scored best{pose, 0};
  const auto climb = [&](const Pose& middle, const Pose& direction, Sweep sweep) {
    std::vector<Pose> poses;
    for (int i = -sweep.steps; i <= sweep.steps; ++i) {
      if (const Pose tried = moved(middle, direction, i * sweep.step); is_admissible(tried)) {
        poses.push_back(tried);
      }
    }
    for (const Scored& tried : scan(survey, level, poses, axis)) {
      best = tried.score > best.score ? tried : best;
    }
  };
  const Freedom freedom = freedom_of_axis(Model::homography, axis, false);
  const Pose& turn = freedom[0];
  const Pose& taper = freedom[1];
  climb(moved(pose, taper, -pose.taper[axis]), taper, every_taper);
  climb(best.pose, turn, near_turns);
  // By now one strong line may be caught and no other, so pivot about lines off the middle too.
  for (const double offset : pivots) {
    climb(best.pose, moved(taper, turn, offset * turn_per_taper(survey.window(), axis)),
          near_pivots);
  }
  climb(best.pose, taper, near_tapers);
  return best.pose;
}

std::vector<Pose> starts_from_skews(Survey& survey, const Pose& pose, int axis) {
  const int level = survey.level_with(scan_side);
  std::vector<Pose> skews;
  for (int i = -skew_steps; i <= skew_steps; ++i) {
    Pose skewed = pose;
    skewed.turn[axis] = pose.turn[1 - axis] + i * scan_step;
    skewed.taper[axis] = 0;
    skews.push_back(skewed);
  }
  return best_distinct(scan(survey, level, skews, axis), survey.window(), distinct_start,
                       starts_of_scan);
}

}  // namespace tilt::detail
