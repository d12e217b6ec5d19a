#include "rectify/lens_warp.hpp"

namespace tilt::detail {
namespace {

// Between them, the image's corners still have one undistorted place each.
constexpr double strongest_barrel = -0.9;
constexpr double strongest_pincushion = 0.2;

/// Of a patch of one sample, by Simpson's rule along each side.
double area_under(const Curve& curve) {
  const CurveProjection projection(curve);
  const auto at = [&](Point p) {
    const Place<double> place = projection.at(p.x / 2, p.y / 2);
    return Point{place.x, place.y};
  };
  const Quad square{{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}}};
  const Quad corners{at(square[0]), at(square[1]), at(square[2]), at(square[3])};
  double area = area_of(corners);
  for (int i = 0; i < 4; ++i) {
    const Point middle = at(0.5 * (square[i] + square[(i + 1) % 4]));
    area += 2.0 / 3 * cross(middle - corners[i], corners[(i + 1) % 4] - corners[i]);
  }
  return area;
}

}  // namespace

Pose LensWarp::pose_after(const Step& step) const {
  Pose pose = pose_;
  for (std::size_t i = 0; i < directions_.size(); ++i) {
    pose = moved(pose, directions_[i], step[i]);
  }
  return pose;
}

// The pose is carried into the undistorted image by the lens's own derivative at the window's
// centre, so that the coefficient bends the patch without moving or turning it.
Curve LensWarp::curve(Size samples, const Step& step) const {
  Curve lens;
  lens.distortion = coefficient_after(step) / squared(radius_);
  lens.centre = centre_;
  const Point middle = centre_of(window_);
  const Point d = middle - centre_;
  const double scale = 1 / (1 + lens.distortion * dot(d, d));
  const double fall = 2 * lens.distortion * squared(scale);
  const Point undistorted = centre_ + scale * d;
  const Transform locally{{{scale - fall * d.x * d.x, -fall * d.x * d.y, undistorted.x},
                           {-fall * d.x * d.y, scale - fall * d.y * d.y, undistorted.y},
                           {0, 0, 1}}};
  const auto plane = [&, pose = pose_after(step)](double zoom, Size size) {
    return compose(compose(locally, scale_and_shift({zoom, zoom}, -zoom * middle)),
                   patch_transform(pose, window_, size));
  };
  // The area is held, or the rank would gain by covering less texture.
  lens.to_image = plane(1, {1, 1});
  lens.to_image = plane(std::sqrt(area_of(window_) / area_under(lens)), samples);
  return lens;
}

bool LensWarp::allows_coefficient(double coefficient) {
  return coefficient > strongest_barrel && coefficient < strongest_pincushion;
}

bool LensWarp::allows(const Step& step) const {
  return is_admissible(pose_after(step)) && allows_coefficient(coefficient_after(step));
}

void LensWarp::take(const Step& step) {
  pose_ = pose_after(step);
  coefficient_ = coefficient_after(step);
}

}  // namespace tilt::detail
