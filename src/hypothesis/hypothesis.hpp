#pragma once

// What a detector proposes, and a refiner takes further.

#include <optional>

#include "hypothesis/confidence.hpp"
#include "rectify/pose.hpp"
#include "tilt/result.hpp"

namespace tilt::detail {

/// What a detector knows of a pose.
enum class Prior {
  measurement,  ///< It has an uncertainty and features. The refinement stays near it.
  hint,         ///< It is the first of several starts. The refinement finds all the features.
  none,
  given,  ///< By the caller, and so certain.
};

/// A page that has been measured as a whole.
struct Surface {
  Curve curve;  ///< From [−1, 1]².
  double aspect_ratio = 1;
  double focal_length = 0;
  Quad corners{};  ///< Of the likeliest outline, even where that is doubted.
};

struct Hypothesis {
  Subject subject = Subject::texture;
  Window window;
  Pose pose{};
  Prior prior = Prior::none;
  /// The simplest model that explains what was seen.
  Model model = Model::homography;

  FeatureVector features{};
  /// How far each axis may be off, in radians.
  std::array<double, 2> uncertainty{};
  std::optional<Quad> outline{};
  /// Whether it has rows of bricks or windows. A clearly lower rank may then move the pose further
  /// than its uncertainty.
  bool has_courses = false;
  /// The reason to give, if the answer is not reliable.
  Doubt doubt = Doubt::no_structure;

  /// Of a hint, beside the others from its detector.
  double strength = 0;

  /// Of paper whose outline was traced. The pose is then that of the nearest plane.
  std::optional<Surface> surface{};
  /// Whether that paper seems to go on beyond its likeliest outline.
  bool goes_on = false;
  /// Where the walls show it to be, if that is far from the picture's middle.
  std::optional<Point> principal_point{};

  std::optional<Pose> hint() const {
    return prior == Prior::none ? std::nullopt : std::optional(pose);
  }
  bool is_doubted() const { return prior == Prior::measurement && !features.is_reliable(); }
  /// Whether it is surely paper, so that any doubt is of its shape.
  bool is_surely_paper() const { return surface && doubt == Doubt::poor_fit; }
};

struct Framing {
  Window window;
  Pose pose;
};

/// One whose pose has been measured, to this uncertainty on both axes.
inline Hypothesis measured(Subject subject, const Framing& framing, Model model,
                           FeatureVector features, double uncertainty) {
  return {subject,
          framing.window,
          framing.pose,
          Prior::measurement,
          model,
          std::move(features),
          {uncertainty, uncertainty}};
}

/// The window with the centre and midlines of a plane's unit square, which `to_image` maps, cut
/// evenly to fit `bounds` and the steepest pose. None if little is left of it.
std::optional<Framing> frame_square(const Transform& to_image, const Window& bounds, Model model,
                                    double most_skew = max_voted_skew);

}  // namespace tilt::detail
