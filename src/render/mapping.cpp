#include "render/mapping.hpp"

#include "backend/resampler.hpp"
#include "base/checks.hpp"
#include "base/geometry.hpp"
#include "base/guarded.hpp"

namespace tilt {
namespace detail {
namespace {

constexpr Point nowhere{NAN, NAN};

Curve curve_of(const Frame& frame) {
  Curve plane;
  plane.to_image = facing_forward(frame);
  return frame.curve.value_or(plane);
}

}  // namespace

Mapping::Mapping(const Frame& frame)
    : back_(invert(frame.transform)),
      middle_(centre_of({0, 0, frame.size.width, frame.size.height})),
      curve_(curve_of(frame)) {}

Point Mapping::to_image(Point in_frame) const {
  const Place<double> place = curve_.at(in_frame.x, in_frame.y);
  return place.nearness > 0 ? Point{place.x, place.y} : nowhere;
}

// Newton's method, with steps halved until they come nearer.
Point Mapping::from_image(Point in_image) const {
  constexpr int most_steps = 100;
  constexpr double near_enough = 1e-6;  // Pixels.
  constexpr double nudge = 1e-3;
  const auto miss_at = [&](Point guess) { return length_of(to_image(guess) - in_image); };
  Point best = map_point(back_, in_image);
  best = miss_at(best) < miss_at(middle_) ? best : middle_;
  double share = 1;
  for (int step = 0; step < most_steps && !(miss_at(best) < near_enough); ++step) {
    const Point here = to_image(best);
    const Point x_axis = to_image(best + Point{nudge, 0}) - here;
    const Point y_axis = to_image(best + Point{0, nudge}) - here;
    const Point miss = in_image - here;
    const Point next = best + share * nudge / cross(x_axis, y_axis) *
                                  Point{cross(miss, y_axis), cross(x_axis, miss)};
    const bool is_nearer = miss_at(next) < length_of(miss);
    best = is_nearer ? next : best;
    share = is_nearer ? std::min(1.0, 2 * share) : share / 2;
  }
  return miss_at(best) < near_enough ? best : nowhere;
}

Frame frame_of(const Result& result) {
  return {result.transform, {result.window.width, result.window.height}, {}, result.curve};
}

Frame reframed(Frame frame, const Transform& to_frame, Size size) {
  frame.transform = compose(frame.transform, to_frame);
  frame.size = size;
  if (frame.curve) {
    frame.curve->to_surface = compose(frame.curve->to_surface, to_frame);
  }
  return frame;
}

Size size_like(Point natural, Size wanted, const Limits& limits) {
  require(wanted.width >= 0 && wanted.height >= 0, "a size must not be negative");
  const double scale = wanted.width > 0    ? wanted.width / natural.x
                       : wanted.height > 0 ? wanted.height / natural.y
                                           : 1;
  const auto side = [&](int given, double length) {
    return given > 0 ? given : static_cast<int>(between(1.0, std::round(scale * length), 2e9));
  };
  const Size size{side(wanted.width, natural.x), side(wanted.height, natural.y)};
  check_pixel_limit(size, limits);
  return size;
}

}  // namespace detail

Point point_in_image(const Frame& frame, Point in_frame) {
  return detail::guarded([&] { return detail::Mapping(frame).to_image(in_frame); });
}

Point point_in_frame(const Frame& frame, Point in_image) {
  return detail::guarded([&] { return detail::Mapping(frame).from_image(in_image); });
}

Point point_in_image(const Result& result, Point in_patch) {
  return point_in_image(detail::frame_of(result), in_patch);
}

Point point_in_patch(const Result& result, Point in_image) {
  return point_in_frame(detail::frame_of(result), in_image);
}

}  // namespace tilt
