#pragma once

// A pinhole camera's focal length and a plane's true proportions, from two orthogonal vanishing
// points, with a prior for the lenses in common use.

#include <functional>
#include <vector>

#include "rectify/pose.hpp"
#include "tilt/result.hpp"

namespace tilt::detail {

/// What is known of the camera before the picture is looked at.
struct LensPrior {
  double focal_length = 0;  ///< In pixels: the one given, or else a typical one.
  double spread = 0;        ///< The standard deviation of its logarithm.
  Point principal_point;
  double centre_slack = 0;  ///< How far that may be off each way, in pixels.
};

LensPrior lens_for(Size image_size, const Options& options);

/// How far the pose's axes are from a right angle in space, through the plausible lens that brings
/// them nearest to one. In radians.
double out_of_square(const Pose& pose, const Window& window, const LensPrior& lens);

/// The nearest pose whose axes are at right angles through a known lens, with each axis moved in
/// proportion to the square of its margin. A pose that is far from that stays, for the texture may
/// be skewed, or the picture cropped.
Pose squared_up(const Pose& pose, const Window& window, const LensPrior& lens,
                const std::array<double, 2>& uncertainty);

struct LensGuess {
  double focal_length = 0;
  double cost =
      HUGE_VAL;  ///< −2 log of its likelihood, as a count of standard deviations squared is.
};

/// The `known` lens, or else the likeliest, from what lenses are in use and how square each makes a
/// texture's axes in space.
LensGuess likeliest_lens(const std::function<double(double focal_length)>& squared_cosine,
                         Size image_size, const std::optional<double>& known = std::nullopt);

/// Sets the result's `focal_length`, `aspect_ratio` and `normal`, as far as the pose and options
/// fix them, and otherwise their assumed values.
void recover_camera(const Pose& pose, Size image_size, const Options& options, Result& result);

/// Gives the planes of one picture the focal length that suits them all best.
void share_camera(Size image_size, const Options& options, std::vector<Result>& planes);

/// Of the plane that `transform` maps to the undistorted image; see `Result::normal`.
std::array<double, 3> normal_of(const Transform& transform, Point in_patch, double focal_length,
                                Point principal_point);

}  // namespace tilt::detail
