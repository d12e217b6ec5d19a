#include "base/geometry.hpp"

#include <Eigen/Core>
#include <Eigen/LU>

#include "base/checks.hpp"
#include "base/guarded.hpp"

namespace tilt {
namespace {

Eigen::Matrix3d to_eigen(const Transform& t) {
  Eigen::Matrix3d matrix;
  matrix << t[0][0], t[0][1], t[0][2], t[1][0], t[1][1], t[1][2], t[2][0], t[2][1], t[2][2];
  return matrix;
}

Transform from_eigen(const Eigen::Matrix3d& m) {
  return {{{m(0, 0), m(0, 1), m(0, 2)}, {m(1, 0), m(1, 1), m(1, 2)}, {m(2, 0), m(2, 1), m(2, 2)}}};
}

}  // namespace

Point map_point(const Transform& transform, Point point) {
  const auto row = [&](int i) {
    return transform[i][0] * point.x + transform[i][1] * point.y + transform[i][2];
  };
  return {row(0) / row(2), row(1) / row(2)};
}

Transform compose(const Transform& second, const Transform& first) {
  return from_eigen(to_eigen(second) * to_eigen(first));
}

Transform invert(const Transform& transform) {
  const detail::DefaultArithmetic arithmetic;
  const Eigen::Matrix3d inverse = to_eigen(transform).inverse();
  detail::require(inverse.allFinite(), "the transform is singular or not finite");
  return from_eigen(inverse);
}

Transform detail::square_to(const Quad& quad) {
  const auto [a, b, c, d] = quad;
  const Point excess = a - b + c - d;
  const double g = cross(excess, d - c) / cross(b - c, d - c);
  const double h = cross(b - c, excess) / cross(b - c, d - c);
  const Point x = (1 + g) * b - a;
  const Point y = (1 + h) * d - a;
  return {{{x.x, y.x, a.x}, {x.y, y.y, a.y}, {g, h, 1}}};
}

}  // namespace tilt
