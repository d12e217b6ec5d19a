#include "refine/window_scores.hpp"

#include <algorithm>
#include <cmath>

#include "refine/lattice.hpp"

namespace tilt::detail {
namespace {

// What photographs of animals, gravel and noise reach, and what a regular texture does.
constexpr double chance_sharpness = 0.2;
constexpr double some_sharpness = 0.5;
constexpr double clear_sharpness = 0.8;
constexpr double chance_significance = 2.5;
constexpr double clear_significance = 5;

// Sharpness turns an axis aside until its ends part by more than a line's width.
constexpr double shift_aside = 12;  // Samples.
constexpr double most_aside = 0.3;  // Radians. Further, a short axis would meet a diagonal.
// Where edges show one axis this many times as plainly as the other, that one's sharpness is
// chance.
constexpr double lopsided = 5;

constexpr double same_family = 8 * degree;
// The diagonals of a right answer's bricks or dots can be this much clearer than its weaker axis.
constexpr double diagonal_factor = 1.25;
constexpr double diagonal_allowance = 7;
constexpr double no_rival = 0.8;  // Right answers stay below it.

// The error of an axis at a significance of 1, with and without the rank's help.
constexpr double sharp_margin = 3 * degree;
constexpr double blunt_margin = 6 * degree;

// In `merit`, where each score counts 1.
constexpr double concentration_weight = 2;  // It speaks for both axes.
constexpr double shortfall_weight = 0.3;    // Three standard deviations cost a score.

// Noise weakens a true score this many times over, while a faint one in a clean picture is false.
constexpr double noise_credit = 3;
// Degrees. Beyond them, two axes are seldom those of one rectangle, however far beyond.
constexpr double askew = 4;
// A smaller share of the picture than this is one of many, and may be regular by chance.
constexpr double large_share = 0.135;

double beyond(double value, double chance) { return std::max(0.0, value - chance); }

/// How fast the concentration falls as one axis of a pose turns aside.
class Peak {
 public:
  /// Adds the queries that it needs.
  Peak(Size samples, const Pose& pose, int axis, std::vector<ScoreQuery>& queries)
      : axis_(axis), first_(queries.size()) {
    const double length = axis == 0 ? samples.width : samples.height;
    const double breadth = axis == 0 ? samples.height : samples.width;
    const double aside = std::min(most_aside, shift_aside / length);
    // Along the short axis of a narrow window the fall is small, but so is the part of chance.
    credit_ = std::max(1.0, std::min(std::sqrt(breadth / length), shift_aside / (aside * length)));
    for (const double turn : {0.0, aside, -aside}) {
      queries.emplace_back(ScoreQuery{pose, axis}).pose.turn[axis] += turn;
    }
  }

  int axis() const { return axis_; }

  double sharpness(const std::vector<double>& concentrations) const {
    const double top = concentrations[first_];
    const double slopes = std::max(concentrations[first_ + 1], concentrations[first_ + 2]);
    return top > slopes && slopes > 0 ? credit_ * std::log(top / slopes) / std::sqrt(slopes) : 0;
  }

 private:
  int axis_;
  std::size_t first_;
  double credit_;
};

bool follows(const Pencil& axis, const Family& family) {
  return std::abs(std::sin(axis.angle - family.pencil.angle)) < same_family;
}

/// How much clearer a family of lines near the axis is than the axis itself. Rows of keys or bricks
/// line up by chance at a slight skew, which the rank likes and the edges do not.
double shortfall(const Survey& survey, const Pencil& axis, double significance) {
  double most = 0;
  for (const Family& family : survey.families()) {
    most = std::max(most, follows(axis, family) ? family.significance - significance : 0);
  }
  return most;
}

/// How far the clearest family of lines that the pose ignores outdoes its weaker axis, or for a
/// mere turn its stronger one. Above 1, the pose has probably caught a diagonal or a chance
/// minimum.
double rivalry(const Survey& survey, const WindowScores& evidence, const Pose& pose) {
  const Pencils axes = pencils_of(pose, survey.window());
  double rival = 0;
  for (const Family& family : survey.families()) {
    if (!follows(axes[0], family) && !follows(axes[1], family)) {
      rival = std::max(rival, family.significance);
    }
  }
  const auto [weaker, stronger] =
      std::minmax(evidence.axes[0].significance, evidence.axes[1].significance);
  return rival / (diagonal_factor * (survey.model() == Model::euclidean ? stronger : weaker) +
                  diagonal_allowance);
}

/// Rises from 0 to 1, and is a half at 1.
double saturated(double value) { return squared(value) / (1 + squared(value)); }

/// From 1, the rank or the edges show the axis.
double combined_score(const AxisScores& axis) {
  return std::hypot(beyond(axis.sharpness, chance_sharpness) / some_sharpness,
                    beyond(axis.significance, chance_significance) / clear_significance);
}

/// All that a verdict looks at.
struct Findings {
  double firm_sharpness = 0;
  double all_sharpness = 0;
  double fewer_edges = 0;
  double all_edges = 0;
  double lesser_score = 0;
  double rivalry = 0;
  double shortfall = 0;
  double weaker_side = HUGE_VAL;
  double pull = 0;             // Degrees.
  double out_of_square = 0;    // Degrees.
  bool along_repeats = false;  // Of a lattice that has no edges to show.
};

Findings examine(Survey& survey, const WindowScores& evidence, const Pose& pose,
                 const LensPrior& lens) {
  const auto& [x, y] = evidence.axes;
  Findings found{
      std::max(x.sharpness, y.sharpness),
      x.sharpness + y.sharpness,
      std::min(x.significance, y.significance),
      x.significance + y.significance,
      std::min(combined_score(x), combined_score(y)) * (1 + noise_credit * survey.noise()),
      rivalry(survey, evidence, pose)};
  for (const Pencil& axis : pencils_of(pose, survey.window())) {
    found.shortfall =
        std::max(found.shortfall, shortfall(survey, axis, survey.weigh(axis).significance));
    found.weaker_side = std::min(found.weaker_side, survey.weaker_side(axis));
    found.pull = std::max(found.pull, survey.pull_on(axis) / degree);
  }
  if (found.weaker_side < chance_significance && found.rivalry < no_rival && x.is_sharp() &&
      y.is_sharp()) {
    const auto rows = start_from_lattice(survey, pose);
    found.along_repeats = rows && distance(*rows, pose, survey.window()) < same_family;
  }
  if (survey.model() == Model::homography) {
    found.out_of_square = out_of_square(pose, survey.window(), lens) / degree;
  }
  return found;
}

FeatureVector features_of(const Findings& found, Model model, std::optional<double> found_share) {
  const Measurement sharpness{Feature::sharpness, std::log(chance_sharpness + found.all_sharpness)};
  const Measurement edges{Feature::edges, std::log1p(found.all_edges)};
  const Measurement rival{Feature::rivalry, saturated(found.rivalry)};
  const Measurement skew{Feature::out_of_square, saturated(found.out_of_square / askew)};
  const Measurement second_axis{Feature::second_axis, saturated(found.lesser_score)};
  const double share = found_share.value_or(1);
  if (model == Model::euclidean) {
    return {Regression::turned_texture,
            {sharpness, edges, rival, {Feature::share, std::log(share)}}};
  }
  if (found_share) {
    return {Regression::found_texture,
            {sharpness,
             edges,
             rival,
             skew,
             second_axis,
             {Feature::shortfall, std::log1p(found.shortfall)},
             {Feature::share, std::log(std::min(1.0, share / large_share))}}};
  }
  return {
      Regression::given_texture,
      {{Feature::first_axis, saturated(found.firm_sharpness / clear_sharpness)},
       second_axis,
       {Feature::weaker_side, std::log1p(found.weaker_side)},
       {Feature::pull, std::log1p(found.pull) * saturated(found.fewer_edges / clear_significance)},
       {Feature::repeats, found.along_repeats ? 1.0 : 0.0},
       rival,
       skew}};
}

Doubt likeliest_doubt(const Findings& found, Model model) {
  // Less than two clear scores in all, for strokes alone may be those of fur.
  if (std::hypot(found.all_sharpness / clear_sharpness,
                 found.all_edges / (2 * clear_significance)) < 2) {
    return Doubt::no_structure;
  }
  const bool lacks_axis = model != Model::euclidean && found.lesser_score < 1;
  return lacks_axis && found.rivalry < 1 ? Doubt::one_direction : Doubt::poor_fit;
}

}  // namespace

bool AxisScores::is_sharp() const { return sharpness > some_sharpness; }

bool AxisScores::is_clearly_sharp() const { return sharpness > clear_sharpness; }

double AxisScores::margin() const {
  return (is_sharp() ? sharp_margin : blunt_margin) / std::max(1.0, significance);
}

int WindowScores::surer_axis() const {
  return combined_score(axes[1]) > combined_score(axes[0]) ? 1 : 0;
}

WindowScores score_window(Survey& survey, const Pose& pose) {
  const Pencils pencils = pencils_of(pose, survey.window());
  WindowScores evidence{};
  for (int axis = 0; axis < 2; ++axis) {
    evidence.axes[axis].significance = survey.weigh(pencils[axis]).significance;
  }
  for (int level = survey.working_level(); level >= 0; --level) {
    const bool working = level == survey.working_level();
    std::vector<ScoreQuery> queries(working ? 1 : 0, {pose, std::nullopt});
    std::vector<Peak> peaks;
    for (int axis = 0; axis < 2; ++axis) {
      // A fine texture shows only at a fine level, which is worth its cost where there are edges.
      const auto [significance, sharpness] = evidence.axes[axis];
      if (working || (significance > clear_significance && sharpness < clear_sharpness)) {
        peaks.emplace_back(survey.pyramid().smooth(level).samples, pose, axis, queries);
      }
    }
    if (peaks.empty()) {
      break;
    }
    const std::vector<double> found = survey.concentrations(level, queries);
    evidence.concentration = working ? found.front() : evidence.concentration;
    for (const Peak& peak : peaks) {
      double& sharpness = evidence.axes[peak.axis()].sharpness;
      sharpness = std::max(sharpness, peak.sharpness(found));
    }
  }
  for (int axis = 0; axis < 2; ++axis) {
    const double lead =
        evidence.axes[1 - axis].significance / (lopsided * (1 + evidence.axes[axis].significance));
    evidence.axes[axis].sharpness /= std::max(1.0, lead);
  }
  return evidence;
}

std::array<Measurement, 3> features_of_rank(Survey& survey, const Pose& pose, double moved) {
  constexpr double solve_scatter = 0.05 * degree;  // Smaller moves are all alike.
  const int level = survey.working_level();
  const Size samples = survey.pyramid().smooth(level).samples;
  std::vector<ScoreQuery> queries;
  const Peak x(samples, pose, 0, queries);
  const Peak y(samples, pose, 1, queries);
  const std::vector<double> found = survey.concentrations(level, queries);
  const auto [weaker, stronger] = std::minmax({x.sharpness(found), y.sharpness(found)});
  return {{{Feature::sharpness, std::log(chance_sharpness + weaker + stronger)},
           {Feature::weaker_sharpness, std::log(chance_sharpness + weaker)},
           {Feature::disagreement, std::log((moved + solve_scatter) / degree)}}};
}

AxisScores sharpness_along(Imaging& imaging, const Level& level, const Window& window, int axis) {
  std::vector<ScoreQuery> queries;
  const Peak peak(level.samples, {}, axis, queries);
  return {0, peak.sharpness(concentrations(imaging, level, window, queries))};
}

double merit(const Survey& survey, const WindowScores& evidence, const Pose& pose) {
  double sum = std::log(std::cos(pose.turn[1] - pose.turn[0]));  // Favours the least distortion.
  sum += concentration_weight * std::log(evidence.concentration + 1e-9);
  const Pencils pencils = pencils_of(pose, survey.window());
  for (int axis = 0; axis < 2; ++axis) {
    const auto& [significance, sharpness] = evidence.axes[axis];
    sum -= shortfall_weight * beyond(shortfall(survey, pencils[axis], significance), 1);
    sum += std::log(std::hypot(1, beyond(significance, chance_significance) / clear_significance));
    sum += std::log(std::hypot(1, beyond(sharpness, chance_sharpness) / some_sharpness));
  }
  return sum;
}

bool is_convincing(const Survey& survey, const WindowScores& evidence, const Pose& pose) {
  const auto count =
      std::count_if(evidence.axes.begin(), evidence.axes.end(), [](const auto& axis) {
        return axis.sharpness > clear_sharpness && axis.significance > clear_significance;
      });
  return count >= (survey.model() == Model::euclidean ? 1 : 2) &&
         rivalry(survey, evidence, pose) < no_rival;
}

Verdict judge(Survey& survey, const WindowScores& evidence, const Pose& pose, const LensPrior& lens,
              std::optional<double> found_share) {
  const Findings found = examine(survey, evidence, pose, lens);
  return {features_of(found, survey.model(), found_share), likeliest_doubt(found, survey.model())};
}

}  // namespace tilt::detail
