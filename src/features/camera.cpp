#include "features/camera.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace tilt::detail {
namespace {

// Most pictures are taken with 24 to 55 mm on a frame with a diagonal of 43 mm.
constexpr double typical_lens = 36.0 / 43;
constexpr double lens_spread = 0.4;
// A focal length from EXIF is rounded, and changes with the focus.
constexpr double known_lens_spread = 0.03;
constexpr double centring_error = 0.2 * degree;  // What a principal point off the centre does.
// A picture with no known lens may be a crop, whose principal point is this many diagonals aside.
constexpr double crop_shift = 0.1;
constexpr double plausible_deviations = 2;
constexpr double most_correction = 5;  // Standard deviations.

// An estimated focal length is noise unless it lies between a fisheye's and a telescope's, in
// diagonals, and survives the usual error of a pose within what an eye would notice.
constexpr double shortest_lens = 0.2;
constexpr double longest_lens = 20;
constexpr double pose_error = 0.15 * degree;
constexpr double ratio_tolerance = 0.03;
constexpr double focal_tolerance = 0.1;
// Of the angle between real axes through the true lens: the pose's error, and the centring's.
constexpr double squareness_error = 0.5 * degree;
constexpr double corner_error = 1.5 * degree;  // Most walls meet at right angles, but not all.
// A nominal focal length gives way to one so much longer, if it leaves the axes this far askew.
constexpr double least_zoom = 1.2;
constexpr double clearly_askew = 3 * squareness_error;

/// The patch's transform, in coordinates about the principal point.
class View {
 public:
  View(const Transform& transform, const Window& window, Point principal)
      : h_(compose(scale_and_shift({1, 1}, -1 * principal), transform)),
        window_ratio_(static_cast<double>(window.width) / window.height) {}
  View(const Pose& pose, const Window& window, Point principal)
      : View(patch_transform(pose, window, size_of(window)), window, principal) {}

  /// The one for which the axes, K⁻¹h₁ and K⁻¹h₂, are at right angles. NaN or infinite if none is.
  double focal_length() const {
    return std::sqrt(-(h_[0][0] * h_[0][1] + h_[1][0] * h_[1][1]) / (h_[2][0] * h_[2][1]));
  }

  /// ‖K⁻¹h₁‖/‖K⁻¹h₂‖ is the true width over the true height of one pixel of the patch.
  double aspect_ratio(double focal) const {
    return window_ratio_ * length(0, focal) / length(1, focal);
  }

  /// Of the angle between the axes in space.
  double cosine(double focal) const {
    return (h_[0][0] * h_[0][1] + h_[1][0] * h_[1][1] + squared(focal) * h_[2][0] * h_[2][1]) /
           (length(0, focal) * length(1, focal));
  }

 private:
  double length(int axis, double focal) const {
    return std::hypot(h_[0][axis], h_[1][axis], focal * h_[2][axis]);
  }

  Transform h_;
  double window_ratio_;
};

}  // namespace

LensPrior lens_for(Size image_size, const Options& options) {
  const double diagonal = std::hypot(image_size.width, image_size.height);
  return {options.focal_length.value_or(typical_lens * diagonal),
          options.focal_length ? known_lens_spread : lens_spread,
          options.principal_point.value_or(centre_of({0, 0, image_size.width, image_size.height})),
          options.focal_length || options.principal_point ? 0 : crop_shift * diagonal};
}

double out_of_square(const Pose& pose, const Window& window, const LensPrior& lens) {
  const double factor = std::exp(plausible_deviations * lens.spread);
  double least = 1;
  double most = -1;
  for (const Point side : {Point{-1, -1}, Point{1, -1}, Point{1, 1}, Point{-1, 1}}) {
    const View view(pose, window, lens.principal_point + lens.centre_slack * side);
    for (const double zoom : {1 / factor, factor}) {
      const double cosine = view.cosine(zoom * lens.focal_length);
      least = std::min(least, cosine);
      most = std::max(most, cosine);
    }
  }
  return std::asin(std::clamp(std::max(least, -most), 0.0, 1.0));
}

Pose squared_up(const Pose& pose, const Window& window, const LensPrior& lens,
                const std::array<double, 2>& uncertainty) {
  constexpr double nudge = 1e-5;
  const auto cosine = [&](const Pose& at, double zoom) {
    return View(at, window, lens.principal_point).cosine(zoom * lens.focal_length);
  };
  const double error = cosine(pose, 1);
  // One step of a Kalman filter that observes a cosine of 0.
  double variance = squared(cosine(pose, 1 + lens.spread) - error) + squared(centring_error);
  Pose gain;
  for (int axis = 0; axis < 2; ++axis) {
    Pose turn;
    Pose taper;
    turn.turn[axis] = uncertainty[axis];
    taper.taper[axis] = uncertainty[axis] / turn_per_taper(window, axis);
    for (const Pose& deviation : {turn, taper}) {
      const double effect = (cosine(moved(pose, deviation, nudge), 1) - error) / nudge;
      variance += squared(effect);
      gain = moved(gain, deviation, effect);
    }
  }
  const Pose corrected = moved(pose, gain, -error / variance);
  const bool plausible = squared(error) < squared(most_correction) * variance;
  return plausible && is_admissible(corrected) ? corrected : pose;
}

namespace {

/// Sets the focal length and the aspect ratio that the vanishing points fix firmly.
void measure_lens(const Pose& pose, Point principal, double diagonal, Result& result) {
  const View view(pose, result.window, principal);
  const double focal = view.focal_length();
  if (!(focal > shortest_lens * diagonal && focal < longest_lens * diagonal)) {
    return;
  }
  const double ratio = view.aspect_ratio(focal);
  bool focal_is_firm = true;
  for (const Pose& direction : freedom_of(Model::homography)) {
    for (const double error : {-pose_error, pose_error}) {
      const View other(moved(pose, direction, error), result.window, principal);
      if (!(std::abs(other.aspect_ratio(other.focal_length()) / ratio - 1) < ratio_tolerance)) {
        return;
      }
      focal_is_firm = focal_is_firm && std::abs(other.focal_length() / focal - 1) < focal_tolerance;
    }
  }
  result.aspect_ratio = ratio;
  if (focal_is_firm) {
    result.focal_length = focal;
  }
}

}  // namespace

LensGuess likeliest_lens(const std::function<double(double)>& squared_cosine, Size image_size,
                         const std::optional<double>& known) {
  constexpr int steps = 200;  // Each way, to four standard deviations.
  const double usual =
      known.value_or(assumed_lens * std::hypot(image_size.width, image_size.height));
  LensGuess best{usual};
  for (int step = known ? 0 : -steps; step <= (known ? 0 : steps); ++step) {
    const double deviations = 4.0 * step / steps;
    const double focal = usual * std::exp(deviations * lens_spread);
    // Student's t, so that a texture which no lens makes square does not call for an extreme one.
    const double cost =
        squared(deviations) + 4 * std::log1p(squared_cosine(focal) / squared(squareness_error) / 3);
    best = cost < best.cost ? LensGuess{focal, cost} : best;
  }
  return best;
}

std::array<double, 3> normal_of(const Transform& transform, Point in_patch, double focal_length,
                                Point principal_point) {
  // The last row of the inverse is the plane's vanishing line.
  const Transform camera = scale_and_shift({focal_length, focal_length}, principal_point);
  const Transform back = compose(invert(transform), camera);
  const auto [a, b, c] = back[2];
  const Point seen = map_point(invert(back), in_patch);
  const double length = std::copysign(std::hypot(a, b, c), -(a * seen.x + b * seen.y + c));
  return {a / length + 0.0, b / length + 0.0, c / length};  // Not -0.
}

void recover_camera(const Pose& pose, Size image_size, const Options& options, Result& result) {
  result.focal_length = options.focal_length;
  result.principal_point = options.principal_point;
  if (options.model != Model::homography || !result.reliable) {
    return;
  }
  const Point principal = lens_for(image_size, options).principal_point;
  const View view(pose, result.window, principal);
  const double diagonal = std::hypot(image_size.width, image_size.height);
  if (const auto& given = options.focal_length) {
    if (options.focal_length_is_nominal && view.focal_length() > least_zoom * *given &&
        std::abs(view.cosine(*given)) > clearly_askew) {
      result.focal_length.reset();
      measure_lens(pose, principal, diagonal, result);
    }
    if (!result.aspect_ratio) {
      result.focal_length = given;
      result.aspect_ratio = view.aspect_ratio(*given);
    }
  } else {
    measure_lens(pose, principal, diagonal, result);
  }
  // A plane that is seen head-on has the same normal through any lens.
  double focal = result.focal_length.value_or(result.aspect_ratio ? view.focal_length() : diagonal);
  if (!result.aspect_ratio && (pose.taper[0] != 0 || pose.taper[1] != 0)) {
    focal = likeliest_lens([&](double tried) { return squared(view.cosine(tried)); }, image_size)
                .focal_length;
    result.assumed_focal_length = focal;
    result.assumed_aspect_ratio = view.aspect_ratio(focal);
  }
  const Size size = size_of(result.window);
  result.normal = normal_of(patch_transform(pose, result.window, size),
                            centre_of({0, 0, size.width, size.height}), focal, principal);
}

void share_camera(Size image_size, const Options& options, std::vector<Result>& planes) {
  const auto has_given = [&](const Result& plane) {
    return options.focal_length && plane.focal_length == options.focal_length;
  };
  if (options.model != Model::homography || std::all_of(planes.begin(), planes.end(), has_given)) {
    return;
  }
  std::optional<Point> found;
  for (const Result& plane : planes) {
    found = found ? found : plane.principal_point;
  }
  const Point principal = found.value_or(lens_for(image_size, options).principal_point);
  const auto view_of = [&](const Result& plane) {
    return View(plane.transform, plane.window, principal);
  };
  const auto normal = [&](const Result& plane, double focal) {
    return normal_of(plane.transform, centre_of({0, 0, plane.window.width, plane.window.height}),
                     focal, principal);
  };
  // Where the verticals are parallel, only the right angle of a corner tells the lens.
  const auto cosine_of_corner = [&](double focal) {
    const auto [a, b] = std::pair(normal(planes[0], focal), normal(planes[1], focal));
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  const double typical = lens_for(image_size, options).focal_length;
  const bool is_corner = cosine_of_corner(typical / 3) * cosine_of_corner(3 * typical) < 0;
  const auto squared_cosines = [&](double focal) {
    double sum = 0;
    for (const Result& plane : planes) {
      sum += squared(view_of(plane).cosine(focal));
    }
    if (is_corner) {
      sum +=
          squared(squareness_error) * std::log1p(squared(cosine_of_corner(focal) / corner_error));
    }
    return sum;
  };
  const bool is_measured = std::any_of(planes.begin(), planes.end(),
                                       [](const Result& plane) { return plane.focal_length; });
  const double focal = likeliest_lens(squared_cosines, image_size).focal_length;
  for (Result& plane : planes) {
    const bool is_firm = is_measured || plane.aspect_ratio;
    plane.focal_length = plane.assumed_focal_length = plane.aspect_ratio =
        plane.assumed_aspect_ratio = std::nullopt;
    (is_measured ? plane.focal_length : plane.assumed_focal_length) = focal;
    (is_firm ? plane.aspect_ratio : plane.assumed_aspect_ratio) =
        view_of(plane).aspect_ratio(focal);
    plane.normal = normal(plane, focal);
    plane.principal_point = found;
  }
}

}  // namespace tilt::detail
