#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "tilt/curve.hpp"
#include "tilt/export.hpp"
#include "tilt/geometry.hpp"
#include "tilt/image.hpp"
#include "tilt/options.hpp"

namespace tilt {

enum class Status {
  converged,
  iteration_limit,
  no_texture,
  cancelled,
  error,  ///< Only from `rectify_boxes`; see `Result::message`.
};

/// Why a result is not reliable.
enum class Doubt {
  none,
  no_structure,     ///< Flat, noisy or shapeless.
  one_direction,    ///< Stripes: the texture cannot fix the whole model.
  poor_fit,         ///< The texture has directions, but the transform does not follow them.
  unfinished,       ///< Cancelled.
  unclear_outline,  ///< Four sides were found, but they may not be those of a sheet.
  unknown_lens,     ///< For `Model::lens`: no lines are long enough to show the distortion.
};

struct Result {
  /// The window given or found. The rectified patch has its width and height.
  Window window;
  Model model = Model::homography;
  Method method = Method::fast;
  /// "cpu" or "cuda:N".
  std::string device;

  Status status = Status::no_texture;
  /// True from a confidence of 0.5. Otherwise `transform` is only a best guess.
  bool reliable = false;
  /// The probability that `transform` is right.
  double confidence = 0;
  Doubt doubt = Doubt::no_structure;

  /// Maps a pixel of the rectified patch to a pixel of the image.
  Transform transform = identity_transform;
  /// The centres of the patch's top left, top right, bottom right and bottom left pixels.
  std::array<Point, 4> corners;
  /// Direction of the patch's x axis at its centre, clockwise on screen.
  double rotation_degrees = 0;

  /// True width over height of the patch on its plane, where the camera is known well enough.
  std::optional<double> aspect_ratio;
  /// In pixels: the one given, or the one that the vanishing points imply.
  std::optional<double> focal_length;

  /// The count of A's singular values above a thirtieth of the largest.
  int rank = 0;
  /// ‖A‖∗ + λ‖E‖₁ of the normalised patch at the finest level.
  double objective = 0;
  int outer_iterations = 0;
  int inner_iterations = 0;
  /// Of the finest level. With `auto_resolution`, its samples may be thinned out for the solve.
  Size solved_size;
  /// Wall time of the whole call.
  double seconds = 0;

  /// With `Options::keep_parts`: gray32f images of `solved_size` in the image's own grey levels.
  /// Their sum is the rectified patch; `sparse` is signed.
  Image low_rank;
  Image sparse;

  /// The corners of the sheet, card or board that the texture lies on, in the order of `corners`.
  /// Only a reliable result has them, and with a window only if `Options::subject` is `sheet`.
  std::optional<std::array<Point, 4>> outline;

  /// Those of `inner_iterations` that factorised the whole matrix.
  int full_factorisations = 0;

  /// Where a plane in perspective has no `aspect_ratio`: a typical lens, as far as the vanishing
  /// points allow one, and the ratio that it gives.
  std::optional<double> assumed_focal_length;
  std::optional<double> assumed_aspect_ratio;
  /// The one in the options, if any; or where a façade shows it to be, far from the middle.
  std::optional<Point> principal_point;

  /// For `lens`, `cylinder` and `surface`: the map from the patch to the image. `transform` is then
  /// only the nearest homography.
  std::optional<Curve> curve;
  /// With it, where an even grid over the patch lies in the image: 17 rows of 17.
  std::vector<std::vector<Point>> mesh;
  /// For `lens`: `Curve::distortion`, with half the image's diagonal as the unit of length. It is
  /// negative for a barrel, and 0 where none shows.
  std::optional<double> distortion;
  /// For `lens` with a `focal_length`: what `cv::undistort` takes. The second is k₁, k₂, p₁, p₂,
  /// k₃. Five cannot follow a strong barrel out to the corners, but those of `lens` can.
  std::optional<Transform> camera_matrix;
  std::optional<std::array<double, 5>> distortion_coefficients;
  /// For `homography`: the model to try, where the texture's lines clearly bend.
  std::optional<Model> suggested_model;

  /// What the transform was found from.
  Subject subject = Subject::texture;

  /// For a reliable plane in perspective: its unit normal, towards the camera, whose x runs to the
  /// right, y down and z ahead. It rests on `focal_length`, or else on the assumed one.
  std::optional<std::array<double, 3>> normal{};
  /// After how many pixels a reliable patch repeats along x and along y; 0 where no repeat shows.
  std::array<double, 2> period{};
  /// `Options::lens`; or for `Model::lens` with a `focal_length`, the one that was found.
  std::optional<Lens> lens{};
  /// What is wrong with the box, if `status` is `error`.
  std::string message{};
};

/// From a point of the patch to the image and back, for every model. Both are NaN for a point that
/// has no counterpart, as beyond the horizon.
TILT_API Point point_in_image(const Result& result, Point in_patch);
TILT_API Point point_in_patch(const Result& result, Point in_image);

TILT_API const char* to_string(Status status);
TILT_API const char* to_string(Doubt doubt);

}  // namespace tilt
