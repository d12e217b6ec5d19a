#include "refine/weak_axis.hpp"

#include <algorithm>
#include <cmath>

#include "features/line_spacing.hpp"
#include "features/stems.hpp"
#include "features/streaks.hpp"

namespace tilt::detail {
namespace {

// Significances, in standard deviations of chance.
constexpr double some_significance = 3.5;  // The best direction of noise stays below it.
constexpr double clear_strokes = 6;      // Below it they may err by a degree, and streaks by less.
constexpr double resolved_strokes = 20;  // Below it, the print may be too small for the close-up.

// Sides of close-ups. A stem needs two samples, and a page has up to 450 stems' widths across.
constexpr double close_side = 2 * survey_side;
constexpr double closest_side = 4.5 * survey_side;

// An axis this clear, with edges on both sides of its middle, rests on more than one line.
constexpr AxisScores many_lines{15, 1.2};
// A sharper one needs fewer edges, down to half: a small window has few to give.
constexpr double beyond_one_line = 2;
constexpr double balanced_sides = 0.45;  // Each of two equal halves has 0.7 of the significance.

// How far the spacing of the lines may misjudge the turn of the outermost ones.
constexpr double spacing_margin = 0.5 * degree;
constexpr double spacing_objection = 0.6 * degree;  // Beyond it, the spacing overrules the rank.
// With no perspective at all, a slight skew is more likely the slant of the letters.
constexpr double frontal_taper = 0.01;
constexpr double letter_slant = 2 * degree;

/// The pose whose `axis` follows a pencil of the rectified patch.
Pose turned_to(const Pencil& pencil, const Pose& pose, int axis, const Survey& survey) {
  const Window& window = survey.window();
  const Transform centred =
      compose(patch_transform(pose, window, {window.width, window.height}),
              scale_and_shift({1, 1}, centre_of({0, 0, window.width, window.height})));
  Transform towards = identity_transform;
  towards[0][axis] = std::cos(pencil.angle);
  towards[1][axis] = std::sin(pencil.angle);
  towards[2][axis] = pencil.convergence;
  Pencils pencils = pencils_of(pose, window);
  pencils[axis] = axis_pencil(compose(centred, towards), axis, centre_of(window));
  return pose_along(pencils, window, survey.model()).value_or(pose);
}

/// That would space the lines across `axis` evenly; 0 if none clearly does.
double missing_taper(Survey& survey, const Pose& pose, int axis) {
  const Level& level = survey.pyramid().smooth(0);
  const Transform transform = patch_transform(pose, survey.window(), level.samples);
  return taper_for_even_spacing(survey.pyramid().download(level, transform), axis).value_or(0);
}

/// One line, such as a page's edge, makes an axis sharp but leaves its taper free. That shows where
/// the lines across it would be evenly spaced at another taper.
bool has_wrong_taper(Survey& survey, const Pose& pose, int axis, const AxisScores& evidence) {
  const Window& window = survey.window();
  const double credit = std::clamp(evidence.sharpness / beyond_one_line, 1.0, 2.0);
  if (survey.model() != Model::homography ||
      (credit * evidence.significance > many_lines.significance &&
       evidence.sharpness > many_lines.sharpness &&
       survey.weaker_side(pencils_of(pose, window)[axis]) >
           balanced_sides * evidence.significance)) {
    return false;
  }
  // Clear strokes between even lines are print, and know better than a rank that is barely sharp.
  const bool is_print = !evidence.is_clearly_sharp() && evidence.significance > clear_strokes;
  const double allowed = is_print ? 0 : spacing_objection;
  return std::abs(missing_taper(survey, pose, axis)) * turn_per_taper(window, axis) > allowed;
}

/// Under noise, more of the same print tells their direction better. The window's surroundings are
/// taken for that if they agree with it, and add to its significance.
std::optional<Streaks> widest_streaks(Survey& survey, const Pose& pose, int axis) {
  constexpr double widening = 0.35;  // Of the shorter side, each way: about what the survey holds.
  const Size size = survey.view().size;
  const auto border = static_cast<int>(widening * std::min(size.width, size.height));
  const auto own = find_streaks(survey.through_speckles(pose), axis);
  const auto wide = own ? find_streaks(survey.through_speckles(pose, border), axis) : std::nullopt;
  return wide && wide->significance > own->significance &&
                 std::abs(wide->turn - own->turn) < own->margin
             ? wide
             : own;
}

/// Under speckles, stems that line up by chance can make an axis seem sharp. Their streaks then run
/// another way.
bool crosses_streaks(Survey& survey, const Pose& pose, int axis, const AxisScores& evidence) {
  if (!survey.has_speckles() || evidence.is_clearly_sharp()) {
    return false;
  }
  const auto streaks = widest_streaks(survey, pose, axis);
  return streaks && std::abs(streaks->turn) > streaks->margin;
}

/// Moves `axis` to the strokes of a close-up of this size.
Stems move_to_strokes(Survey& survey, Pose& pose, int axis, Size samples) {
  const Stems strokes =
      fit_stems(survey.close_up(pose, samples), survey.window(), axis, survey.pencil_radius());
  pose = turned_to(strokes.pencil, pose, axis, survey);
  return strokes;
}

Freedom follow_strokes(Survey& survey, Pose& pose, int axis, double& significance) {
  Pose plainest = pose;
  plainest.turn[axis] = pose.turn[1 - axis];
  plainest.taper[axis] = 0;
  Size samples = size_near(survey.window(), close_side);
  const Size for_small_print = size_near(survey.window(), closest_side);
  if (move_to_strokes(survey, pose, axis, samples).significance < resolved_strokes &&
      for_small_print.width > samples.width) {
    samples = for_small_print;
    move_to_strokes(survey, pose, axis, samples);
  }
  const Stems reading = move_to_strokes(survey, pose, axis, samples);
  significance = reading.significance;

  // A distortion within its estimate's margin of error is not made.
  double margin = significance > some_significance ? AxisScores{significance, 0}.margin() : pi;
  const bool are_faint = significance < clear_strokes;
  const bool asks_streaks = are_faint ? survey.has_speckles() || survey.noise() > 0
                                      : survey.has_speckles() && pose.taper[axis] == 0;
  if (const auto streaks = asks_streaks ? widest_streaks(survey, plainest, axis) : std::nullopt;
      streaks && (are_faint ? streaks->significance > significance : streaks->margin < margin)) {
    const Pose along = turned_to({axis * pi / 2 + streaks->turn, 0}, plainest, axis, survey);
    // Speckles pull strokes to the pixels' grid, and letters' bowls tilt streaks: half of each
    // error is less than the whole of one.
    const double by_strokes = pose.turn[axis] - along.turn[axis];
    pose = along;
    pose.turn[axis] += are_faint ? 0 : by_strokes / 2;
    significance = streaks->significance;
    margin = streaks->margin;
  }
  if (std::abs(pose.taper[axis]) * turn_per_taper(survey.window(), axis) <
      std::min(margin, reading.evenly_spaced ? spacing_margin : pi)) {
    pose.taper[axis] = 0;
  }
  const bool frontal = std::abs(pose.taper[0]) + std::abs(pose.taper[1]) < frontal_taper;
  const bool square =
      std::abs(pose.turn[1] - pose.turn[0]) < std::max(margin, frontal ? letter_slant : 0);
  if (square) {
    pose.turn[axis] = pose.turn[1 - axis];
  }
  return freedom_of_axis(survey.model(), 1 - axis, square);
}

}  // namespace

bool has_clearly_lower_rank(Survey& survey, const Pose& pose, const Pose& than, int axis) {
  // In concentration. Photographed walls that are right gain less.
  constexpr double clear_gain = 1.1;
  const auto found = survey.concentrations(0, {{pose, axis}, {than, axis}});
  return found[0] > clear_gain * found[1];
}

Pose with_even_courses(Survey& survey, Pose pose) {
  // Storeys differ in height by the first, and beyond the second the spacing is even by chance.
  constexpr double least_turn = 1.5 * degree;
  constexpr double most_turn = 8 * degree;
  const Window& window = survey.window();
  for (const int axis : {0, 1}) {
    const double taper = missing_taper(survey, pose, axis);
    const double turn = std::abs(taper) * turn_per_taper(window, axis);
    if (turn > least_turn && turn < most_turn) {
      const double length = axis == 0 ? window.width : window.height;
      const Pose even = turned_to({axis * pi / 2, 2 * taper / length}, pose, axis, survey);
      pose = has_clearly_lower_rank(survey, even, pose, axis) ? even : pose;
    }
  }
  return pose;
}

Freedom settle_weak_axis(Survey& survey, Pose& pose, WindowScores& evidence) {
  const int firm = evidence.sharper_axis();
  if (survey.model() == Model::euclidean || !evidence.is_promising()) {
    return freedom_of(survey.model());
  }
  for (const int axis : {1 - firm, firm}) {
    AxisScores& own = evidence.axes[axis];
    if (!own.is_sharp() && own.significance < some_significance) {  // Only a guess so far.
      pose.turn[axis] = pose.turn[firm];
      pose.taper[axis] = 0;
    }
    if (!own.is_sharp() || has_wrong_taper(survey, pose, axis, own) ||
        crosses_streaks(survey, pose, axis, own)) {
      return follow_strokes(survey, pose, axis, own.significance);
    }
  }
  return freedom_of(survey.model());
}

}  // namespace tilt::detail
