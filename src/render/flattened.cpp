#include "render/flattened.hpp"

#include "backend/resampler.hpp"
#include "render/mapping.hpp"

namespace tilt::detail {
namespace {

constexpr int rays = 360;
constexpr int bisections = 16;
constexpr double farthest = 3;  // Times the middle's distance from the camera.

/// The edge of the picture, as seen along rays from the patch's middle.
Polygon picture_around(const Result& result, Size image_size, double margin) {
  const CurveProjection curve(*result.curve);
  const Projection<double> flat(facing_forward(frame_of(result)));
  const Point middle = centre_of({0, 0, result.window.width, result.window.height});
  const auto is_seen = [&](Point at) {
    const Place<double> place = curve.at(at.x, at.y);
    const bool is_guessed = result.model == Model::cylinder &&
                            std::abs(map_point(result.curve->to_surface, at).x) > 1 + margin;
    return !is_guessed && place.is_in(image_size.width - 1, image_size.height - 1) && place.x > 0 &&
           place.y > 0 &&
           farthest * flat.at(at.x, at.y).nearness > flat.at(middle.x, middle.y).nearness;
  };
  Polygon edge;
  for (int ray = 0; ray < rays; ++ray) {
    Point step =
        0.05 * std::hypot(image_size.width, image_size.height) * unit_at(2 * pi * ray / rays);
    Point last = middle;
    for (int steps = 0; steps < 100 && is_seen(last + step); ++steps) {
      last = last + step;
    }
    for (int halving = 0; halving < bisections; ++halving) {
      step = 0.5 * step;
      last = is_seen(last + step) ? last + step : last;
    }
    edge.push_back(map_point(result.transform, last));
  }
  return edge;
}

}  // namespace

Flattened flattened(const Result& result, Size image_size, double margin) {
  if (!result.curve) {
    return {result, Box{0, 0, image_size.width - 1.0, image_size.height - 1.0}.corners()};
  }
  Flattened flat{result, picture_around(result, image_size, margin)};
  if (flat.result.outline) {
    for (Point& corner : *flat.result.outline) {
      corner = map_point(result.transform, point_in_patch(result, corner));
    }
  }
  return flat;
}

Curve curve_for(const Frame& frame, const Result& curved) {
  const Frame to_patch{compose(invert(curved.transform), frame.transform), frame.size};
  Curve curve = *curved.curve;
  curve.to_surface = compose(curve.to_surface, facing_forward(to_patch));
  return curve;
}

}  // namespace tilt::detail
