#include "refine/calibration.hpp"

#include "features/camera.hpp"
#include "lens/opencv_form.hpp"

namespace tilt::detail {

void recover_lens(Size image_size, const Options& options, Result& result) {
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
  result.normal = plane.normal;
  result.focal_length = plane.focal_length;
  result.assumed_focal_length = plane.assumed_focal_length;
  if (const std::optional<double> focal = result.focal_length) {
    result.camera_matrix = scale_and_shift({*focal, *focal}, curve.centre);
    const Transform to_units = invert(to_pixels(image_size));
    const DivisionLens lens{map_point(to_units, curve.centre),
                            curve.distortion / squared(to_units[0][0]), 0, *focal * to_units[0][0]};
    result.distortion_coefficients = five_coefficients(lens, image_size);
    result.lens = opencv_form(lens, image_size);
  }
}

}  // namespace tilt::detail
