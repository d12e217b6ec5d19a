#include "render/flattened.hpp"

#include "backend/resampler.hpp"
#include "render/mapping.hpp"

namespace tilt::detail {
namespace {

constexpr int rays = 360;
constexpr int bisections = 16;
constexpr double farthest = 3;  // Times the middle's distance from the camera.

/// The edge of what is seen, along rays from `middle`.
template <class IsSeen>
Polygon edge_around(Point middle, Size image_size, const IsSeen& is_seen) {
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
    edge.push_back(last);
  }
  return edge;
}

bool is_well_inside(const Place<double>& place, Size image_size) {
  return place.is_in(image_size.width - 1, image_size.height - 1) && place.x > 0 && place.y > 0;
}

Polygon picture_on_surface(const Result& result, const Curve& bent, Size image_size,
                           double margin) {
  const CurveProjection curve(bent);
  const Projection<double> flat(facing_forward(frame_of(result)));
  const Point middle = centre_of({0, 0, result.window.width, result.window.height});
  const auto is_seen = [&](Point at) {
    const bool is_guessed =
        result.model == Model::cylinder && std::abs(map_point(bent.to_surface, at).x) > 1 + margin;
    return !is_guessed && is_well_inside(curve.at(at.x, at.y), image_size) &&
           farthest * flat.at(at.x, at.y).nearness > flat.at(middle.x, middle.y).nearness;
  };
  return mapped(result.transform, edge_around(middle, image_size, is_seen));
}

bool is_plane_through_lens(const Result& result) {
  return result.curve && (result.model == Model::lens || result.curve->lens) &&
         result.curve->shifts.empty() && result.curve->bend == Curve().bend;
}

Curve lens_alone(Curve curve) {
  curve.to_surface = curve.to_image = identity_transform;
  return curve;
}

}  // namespace

Polygon undistorted_picture(const Curve& curve, Size image_size, double most_magnified) {
  const CurveProjection lens(lens_alone(curve));
  const Point middle = centre_of({0, 0, image_size.width, image_size.height});
  return edge_around(middle, image_size, [&](Point at) {
    const Point further = at + 1 / length_of(at - middle) * (at - middle);
    const Place<double> place = lens.at(at.x, at.y);
    const Place<double> next = lens.at(further.x, further.y);
    return is_well_inside(place, image_size) &&
           most_magnified * length_of({next.x - place.x, next.y - place.y}) > 1;
  });
}

Flattened flattened(const Result& result, Size image_size, double margin) {
  if (!result.curve) {
    return {result, Box{0, 0, image_size.width - 1.0, image_size.height - 1.0}.corners()};
  }
  const Curve& curve = *result.curve;
  Flattened flat{result, {}};
  if (is_plane_through_lens(result)) {
    flat.result.transform = compose(curve.to_image, curve.to_surface);
    flat.picture = undistorted_picture(curve, image_size);
  } else {
    flat.picture = picture_on_surface(result, curve, image_size, margin);
  }
  if (flat.result.outline) {
    for (Point& corner : *flat.result.outline) {
      corner = map_point(flat.result.transform, point_in_patch(result, corner));
    }
  }
  return flat;
}

Curve curve_for(const Frame& frame, const Result& curved) {
  Curve curve = *curved.curve;
  if (is_plane_through_lens(curved)) {  // Not by way of the plane, which ends at its horizon.
    curve.to_surface = identity_transform;
    curve.to_image = facing_forward(frame);
  } else {
    const Frame to_patch{compose(invert(curved.transform), frame.transform), frame.size};
    curve.to_surface = compose(curve.to_surface, facing_forward(to_patch));
  }
  return curve;
}

}  // namespace tilt::detail
