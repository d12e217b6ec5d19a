#pragma once

#include <array>
#include <optional>
#include <vector>

#include "base/geometry.hpp"
#include "tilt/options.hpp"

namespace tilt::detail {

/// The images of a family of parallel lines, as seen from some origin. They meet at
/// (cos angle, sin angle)/convergence.
struct Pencil {
  double angle = 0;
  double convergence = 0;
};

using Pencils = std::array<Pencil, 2>;

/// The pencil through the vanishing point of `transform`'s x or y axis, seen from `origin`.
Pencil axis_pencil(const Transform& transform, int axis, Point origin);

/// What is left of a homography when the window's centre, area and edge ratio are held: the
/// solutions of QΔτ = 0, in coordinates that keep the constraints exactly.
struct Pose {
  /// Of the patch's x and y axes at the centre, from the image's x and y axes.
  std::array<double, 2> turn{};
  /// Depth is 1 + taper[0]·u + taper[1]·v over the patch's square [−1, 1]².
  std::array<double, 2> taper{};
};

inline constexpr double max_skew = 80 * degree;        // As the top of a tower's far wall has.
inline constexpr double max_voted_skew = 65 * degree;  // Two families that are nearer may be one.

/// A direction in which a pose may move.
using Freedom = std::vector<Pose>;

Freedom freedom_of(Model model);
/// Moves `axis` alone; or, with `rigid`, turns the other axis along with it.
Freedom freedom_of_axis(Model model, int axis, bool rigid);

Pose moved(const Pose& pose, const Pose& direction, double distance);

/// False where the window would collapse, mirror or come near the horizon.
bool is_admissible(const Pose& pose);

/// The equivalent quarter turn whose x axis is nearest to the image's.
Pose smallest_turn(const Pose& pose, const Window& window);

/// The admissible pose of `model` nearest to the pencils, which are seen from the window's centre
/// and may come in either order and sense; none if they are nearly parallel.
std::optional<Pose> pose_from(Pencils pencils, const Window& window, Model model);
/// The same for pencils that are already the x and the y axis.
std::optional<Pose> pose_along(const Pencils& axes, const Window& window, Model model);
/// The same for the vanishing points of a transform's axes.
std::optional<Pose> pose_of(const Transform& transform, const Window& window, Model model);
Pencils pencils_of(const Pose& pose, const Window& window);

/// How far a unit of this axis's taper turns the patch's edges, in radians.
double turn_per_taper(const Window& window, int axis);

/// The most by which two poses turn an edge of the patch differently, in radians.
double distance(const Pose& a, const Pose& b, const Window& window);
/// The same for the two edges along one axis.
double distance_along(const Pose& a, const Pose& b, const Window& window, int axis);

/// From the samples of a patch to the square [−1, 1]² that its outer edges span.
inline Transform to_square(Size samples) {
  return scale_and_shift({2.0 / samples.width, 2.0 / samples.height},
                         {1.0 / samples.width - 1, 1.0 / samples.height - 1});
}

/// Maps the samples of a patch of this size, which spans the whole window, to image pixels.
Transform patch_transform(const Pose& pose, const Window& window, Size samples);
/// The centres of the corner pixels of the patch, clockwise from its first.
Quad corners_of(const Pose& pose, const Window& window);

}  // namespace tilt::detail
