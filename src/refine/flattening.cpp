#include "refine/flattening.hpp"

#include <algorithm>
#include <cmath>

#include "refine/description.hpp"

namespace tilt::detail {
namespace {

// Of the diagonal, as a root mean square: under a millimetre on A4. Flat paper's mesh strays less.
constexpr double flat_within = 0.0015;

/// About the page's middle and of its size, as far as that fits the image.
Window window_for(const CurveProjection& page, Size image_size) {
  const auto at = [&](double s, double t) {
    const Place<double> place = page.at(s, t);
    return Point{place.x, place.y};
  };
  const auto side = [](Point span, int most) {
    const double length = length_of(span);
    return length > min_window_side ? static_cast<int>(std::min<double>(length, most))
                                    : min_window_side;
  };
  const auto origin = [](double middle, int length, int extent) {
    return middle > length / 2.0
               ? static_cast<int>(std::min<double>(middle - length / 2.0, extent - length))
               : 0;
  };
  const int width = side(at(1, 0) - at(-1, 0), image_size.width);
  const int height = side(at(0, 1) - at(0, -1), image_size.height);
  return {origin(at(0, 0).x, width, image_size.width),
          origin(at(0, 0).y, height, image_size.height), width, height};
}

bool is_flat(const Result& result) {
  const auto last = static_cast<double>(result.mesh.size() - 1);
  double squares = 0;
  for (std::size_t row = 0; row < result.mesh.size(); ++row) {
    for (std::size_t column = 0; column < result.mesh.size(); ++column) {
      const Point in_patch{static_cast<double>(column) / last * (result.window.width - 1),
                           static_cast<double>(row) / last * (result.window.height - 1)};
      squares +=
          squared(length_of(map_point(result.transform, in_patch) - result.mesh[row][column]));
    }
  }
  return std::sqrt(squares) / (last + 1) <
         flat_within * length_of(result.corners[2] - result.corners[0]);
}

void describe_plane(const Transform& transform, Result& result) {
  Curve plane;
  plane.to_image = transform;
  describe_curve(plane, result);
  result.model = Model::homography;
  result.curve.reset();
  result.mesh.clear();
}

}  // namespace

Result flatten(const Call& call, Subject subject, const Surface& surface,
               const std::optional<Window>& window) {
  const Options& options = call.options;
  Result result;
  result.window = window.value_or(window_for(CurveProjection(surface.curve), call.image_size));
  result.model = Model::surface;
  result.method = options.method;
  result.subject = subject;
  const Point last{result.window.width - 1.0, result.window.height - 1.0};
  Curve curve = surface.curve;
  curve.to_surface = compose(curve.to_surface, scale_and_shift({2 / last.x, 2 / last.y}, {-1, -1}));
  describe_curve(curve, result);
  if (options.model == Model::homography ||
      (options.model == Model::automatic && is_flat(result))) {
    describe_plane(options.outline ? compose(square_to(*options.outline),
                                             scale_and_shift({1 / last.x, 1 / last.y}, {}))
                                   : result.transform,
                   result);
  }
  result.status = Status::converged;
  result.confidence = surface.confidence;
  result.reliable = result.confidence >= reliable_from;
  result.doubt = result.reliable ? Doubt::none : Doubt::unclear_outline;
  result.outline = subject == Subject::sheet ? std::optional(result.corners) : std::nullopt;
  result.focal_length = options.focal_length;
  result.principal_point = options.principal_point;
  (options.focal_length ? result.aspect_ratio : result.assumed_aspect_ratio) = surface.aspect_ratio;
  result.assumed_focal_length =
      options.focal_length ? std::nullopt : std::optional(surface.focal_length);
  return result;
}

}  // namespace tilt::detail
