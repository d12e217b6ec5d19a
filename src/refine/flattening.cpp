#include "refine/flattening.hpp"

#include <algorithm>
#include <cmath>

#include "features/camera.hpp"
#include "refine/description.hpp"

namespace tilt::detail {
namespace {

/// About the page's middle and of its size, as far as that fits the image.
Window window_over(const CurveProjection& page, Size image_size) {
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

void describe_plane(const Transform& transform, Result& result) {
  describe_transform(transform, result);
  result.model = Model::homography;
  result.curve.reset();
  result.mesh.clear();
}

}  // namespace

Result flatten(const Call& call, const Hypothesis& page, const std::optional<Window>& window) {
  const Surface& surface = *page.surface;
  const Subject subject = page.subject;
  const Options& options = call.options;
  Result result;
  result.window = window.value_or(window_over(CurveProjection(surface.curve), call.image_size));
  result.model = Model::surface;
  result.method = options.method;
  result.subject = subject;
  const Point last{result.window.width - 1.0, result.window.height - 1.0};
  Curve curve = surface.curve;
  curve.to_surface = compose(curve.to_surface, scale_and_shift({2 / last.x, 2 / last.y}, {-1, -1}));
  describe_curve(curve, result);
  if (surface.curve.shifts.empty() && options.model != Model::surface) {
    describe_plane(options.outline ? compose(square_to(*options.outline),
                                             scale_and_shift({1 / last.x, 1 / last.y}, {}))
                                   : result.transform,
                   result);
  }
  result.status = Status::converged;
  result.confidence = page.prior == Prior::given ? 1 : page.features.probability();
  result.reliable = result.confidence >= reliable_from;
  result.doubt = result.reliable ? Doubt::none : page.doubt;
  result.outline = subject == Subject::sheet ? std::optional(result.corners) : std::nullopt;
  result.focal_length = options.focal_length;
  result.principal_point = options.principal_point;
  (options.focal_length ? result.aspect_ratio : result.assumed_aspect_ratio) = surface.aspect_ratio;
  result.assumed_focal_length =
      options.focal_length ? std::nullopt : std::optional(surface.focal_length);
  if (result.reliable && !result.curve) {
    result.normal = normal_of(result.transform, 0.5 * last, surface.focal_length,
                              lens_for(call.image_size, options).principal_point);
  }
  return result;
}

}  // namespace tilt::detail
