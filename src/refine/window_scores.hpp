#pragma once

// Two independent scores for each axis of a pose: the significance of the edges that run along it,
// and how sharply the rank rises when the axis turns aside.

#include <array>
#include <optional>

#include "features/camera.hpp"
#include "hypothesis/confidence.hpp"
#include "refine/survey.hpp"
#include "tilt/result.hpp"

namespace tilt::detail {

struct AxisScores {
  /// Of the edges along the axis, in standard deviations of chance.
  double significance = 0;
  /// The log of how far the `concentration` across the axis falls when the axis turns aside, times
  /// the root of the rank there: the fewer the components, the more that ratio varies by chance.
  double sharpness = 0;

  /// Whether the rank fixes this axis.
  bool is_sharp() const;
  bool is_clearly_sharp() const;
  /// How far it may be off, in radians.
  double margin() const;
};

struct WindowScores {
  std::array<AxisScores, 2> axes;
  double concentration = 0;  ///< Of the whole patch.

  int sharper_axis() const { return axes[1].sharpness > axes[0].sharpness ? 1 : 0; }
  /// By both scores: the diagonals of bricks can be as sharp as their courses.
  int surer_axis() const;
  /// Whether the rank fixes at least one axis.
  bool is_promising() const { return axes[sharper_axis()].is_sharp(); }
};

WindowScores score_window(Survey& survey, const Pose& pose);

/// What the rank says of a detector's pose, from which the low-rank solve has moved by `moved`
/// radians.
std::array<Measurement, 3> features_of_rank(Survey& survey, const Pose& pose, double moved);

/// The evidence of the rank alone, for one axis of a window as it lies on a level.
AxisScores sharpness_along(Imaging& imaging, const Level& level, const Window& window, int axis);

/// For choosing between poses of one window. Unlike the objective, it does not reward a pose for
/// covering less texture.
double merit(const Survey& survey, const WindowScores& evidence, const Pose& pose);

/// Whether further starts would be a waste of time.
bool is_convincing(const Survey& survey, const WindowScores& evidence, const Pose& pose);

struct Verdict {
  FeatureVector features;
  Doubt doubt = Doubt::no_structure;  ///< The reason, should the confidence be too low.
};

/// `found_share` is the share of the image in a window that was found rather than given. That is
/// the best of many, the more the smaller it is, so it needs more evidence.
Verdict judge(Survey& survey, const WindowScores& evidence, const Pose& pose, const LensPrior& lens,
              std::optional<double> found_share);

}  // namespace tilt::detail
