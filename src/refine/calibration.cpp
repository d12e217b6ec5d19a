#include "refine/calibration.hpp"

#include <Eigen/Core>
#include <Eigen/LU>

#include "features/camera.hpp"

namespace tilt::detail {
namespace {

/// OpenCV takes an undistorted radius r to r·(1 + k₁r² + k₂r⁴ + k₃r⁶), in focal lengths. This fits
/// that to the division model, out to `reach` in the picture.
std::array<double, 5> opencv_coefficients(double distortion, double focal_length, double reach) {
  constexpr int radii = 32;
  const auto undistorted = [&](double seen) { return seen / (1 + distortion * seen * seen); };
  const double unit = undistorted(reach);
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (int i = 1; i <= radii; ++i) {
    const double seen = reach * i / radii;
    const double r = undistorted(seen) / unit;
    const Eigen::Vector3d terms(std::pow(r, 3), std::pow(r, 5), std::pow(r, 7));
    normal += terms * terms.transpose();
    sum += (seen - undistorted(seen)) / unit * terms;
  }
  const Eigen::Vector3d k = normal.inverse() * sum;
  const double scale = squared(focal_length / unit);
  return {k[0] * scale, k[1] * scale * scale, 0, 0, k[2] * scale * scale * scale};
}

}  // namespace

void calibrate(Size image_size, const Options& options, Result& result) {
  const Curve& curve = *result.curve;
  const auto [width, height] = Size{result.window.width, result.window.height};
  const Point middle = map_point(curve.to_image, centre_of({0, 0, width, height}));
  Result plane;
  plane.reliable = result.reliable;
  plane.window = {static_cast<int>(middle.x) - width / 2, static_cast<int>(middle.y) - height / 2,
                  width, height};
  const Point seen_from = centre_of(plane.window);
  const Pose pose = pose_along({axis_pencil(curve.to_image, 0, seen_from),
                                axis_pencil(curve.to_image, 1, seen_from)},
                               plane.window, Model::homography)
                        .value_or(Pose{});
  Options planar = options;
  planar.model = Model::homography;
  recover_camera(pose, image_size, planar, plane);

  // That plane's patch has the same axes as the result's, but not quite the same sides.
  const Transform between =
      compose(invert(patch_transform(pose, plane.window, {width, height})), curve.to_image);
  const auto stretched = [&](const std::optional<double>& ratio) {
    return ratio ? std::optional(*ratio * std::abs(between[0][0] / between[1][1])) : ratio;
  };
  result.aspect_ratio = stretched(plane.aspect_ratio);
  result.assumed_aspect_ratio = stretched(plane.assumed_aspect_ratio);
  result.focal_length = plane.focal_length;
  result.assumed_focal_length = plane.assumed_focal_length;
  if (const std::optional<double> focal = result.focal_length) {
    result.camera_matrix = scale_and_shift({*focal, *focal}, curve.centre);
    result.distortion_coefficients = opencv_coefficients(
        curve.distortion, *focal, std::hypot(image_size.width, image_size.height) / 2);
  }
}

}  // namespace tilt::detail
