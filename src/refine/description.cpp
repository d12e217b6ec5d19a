#include "refine/description.hpp"

#include <algorithm>

namespace tilt::detail {
namespace {

constexpr int mesh_side = 17;

Transform with_unit_corner(Transform transform) {
  const double depth = transform[2][2];
  for (auto& row : transform) {
    for (double& entry : row) {
      entry /= depth;
    }
  }
  return transform;
}

}  // namespace

void describe_pose(const Pose& pose, Result& result) {
  const Window& window = result.window;
  result.transform = with_unit_corner(patch_transform(pose, window, {window.width, window.height}));
  result.corners = corners_of(pose, window);
  result.rotation_degrees = pose.turn[0] / degree;
}

void describe_transform(const Transform& transform, Result& result) {
  const auto at = [&](double across, double down) {
    return map_point(transform,
                     {across * (result.window.width - 1), down * (result.window.height - 1)});
  };
  result.transform = with_unit_corner(transform);
  result.corners = {at(0, 0), at(1, 0), at(1, 1), at(0, 1)};
  result.rotation_degrees = angle_of(at(0.501, 0.5) - at(0.499, 0.5)) / degree;
}

void describe_curve(const Curve& curve, Result& result) {
  const Size size{result.window.width, result.window.height};
  const auto at = [&, projection = CurveProjection(curve)](double across, double down) {
    const Place<double> place = projection.at(across * (size.width - 1), down * (size.height - 1));
    return Point{place.x, place.y};
  };
  result.curve = curve;
  result.transform = with_unit_corner(nearest_homography(curve, size));
  result.corners = {at(0, 0), at(1, 0), at(1, 1), at(0, 1)};
  result.rotation_degrees = angle_of(at(0.501, 0.5) - at(0.499, 0.5)) / degree;
  result.mesh.assign(mesh_side, {});
  for (int row = 0; row < mesh_side; ++row) {
    for (int column = 0; column < mesh_side; ++column) {
      result.mesh[row].push_back(at(column / (mesh_side - 1.0), row / (mesh_side - 1.0)));
    }
  }
}

void move_patch(const Window& window, const Transform& to_patch, Result& result) {
  const Point steps{std::hypot(to_patch[0][0], to_patch[1][0]),
                    std::hypot(to_patch[0][1], to_patch[1][1])};
  const bool is_exchanged = std::abs(to_patch[0][0]) < std::abs(to_patch[1][0]);
  for (std::optional<double>* ratio : {&result.aspect_ratio, &result.assumed_aspect_ratio}) {
    if (*ratio) {
      const double of_pixel = **ratio * result.window.height / result.window.width;
      *ratio = (is_exchanged ? 1 / of_pixel : of_pixel) * steps.x * window.width /
               (steps.y * window.height);
    }
  }
  result.period = {result.period[is_exchanged ? 1 : 0] / steps.x,
                   result.period[is_exchanged ? 0 : 1] / steps.y};
  result.window = window;
  if (std::optional<Curve> curve = result.curve) {
    curve->to_surface = compose(curve->to_surface, to_patch);
    describe_curve(*curve, result);
  } else {
    describe_transform(compose(result.transform, to_patch), result);
  }
}

void describe_outline(const std::optional<Quad>& outline, Result& result) {
  result.outline = outline;
  if (result.outline) {
    const auto nearer = [first = result.corners[0]](Point a, Point b) {
      return length_of(a - first) < length_of(b - first);
    };
    Quad& quad = *result.outline;
    std::rotate(quad.begin(), std::min_element(quad.begin(), quad.end(), nearer), quad.end());
  }
}

void describe_work(const Task& task, const Fit& fit, Result& result) {
  result.status = fit.status;
  result.objective = fit.objective;
  result.solved_size = fit.samples;
  count_work(task, result);
}

void count_work(const Task& task, Result& result) {
  result.outer_iterations = task.iterations.outer;
  result.inner_iterations = task.iterations.inner;
  result.full_factorisations = task.iterations.with_full_factorisation;
}

}  // namespace tilt::detail
