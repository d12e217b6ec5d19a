#include "base/geometry.hpp"

#include <Eigen/Core>
#include <Eigen/LU>
#include <iomanip>
#include <sstream>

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

Window window_for(const BoundingBox& box, Size image_size) {
  const detail::DefaultArithmetic arithmetic;
  constexpr double least_inside = 0.5;  // With less, it may have been meant for another picture.
  const auto [x, y, width, height] = box;
  detail::require(std::isfinite(x + y + width + height), "a window must be finite");
  const auto refuse = [&](const std::string& fault) {
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text << std::setprecision(10) << "the window " << box.width << 'x' << box.height << " at "
         << box.x << ',' << box.y << ' ' << fault;
    throw Error(ErrorCode::invalid_argument, text.str());
  };
  if (width <= 0 || height <= 0) {
    refuse("is too small: the least is " + detail::describe({min_window_side, min_window_side}));
  }
  const auto pixel = [](double place, int side) {
    return static_cast<int>(std::clamp<double>(place, 0, std::max(0, side)));
  };
  const int left = pixel(std::floor(x), image_size.width);
  const int top = pixel(std::floor(y), image_size.height);
  const Window window{left, top, pixel(std::ceil(x + width), image_size.width) - left,
                      pixel(std::ceil(y + height), image_size.height) - top};
  if (detail::area_of(window) <= least_inside * width * height) {
    refuse("lies mostly outside the " + detail::describe(image_size) + " image");
  }
  return window;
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
