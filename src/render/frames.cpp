#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "render/canvas.hpp"
#include "render/correction.hpp"
#include "render/flattened.hpp"
#include "tilt/render.hpp"

namespace tilt {
namespace {

using detail::Box;
using detail::scale_and_shift;

Box crop_box(const detail::Canvas& canvas, const Result& result, const FrameOptions& options) {
  switch (options.crop) {
    case Crop::none:
      return canvas.around_subject();
    case Crop::valid:
      return canvas.without_gaps();
    case Crop::outline:
      return result.outline
                 ? canvas.within(*result.outline, result.model != Model::affine &&
                                                      result.model != Model::euclidean &&
                                                      !options.verticals && options.strength == 1)
                 : canvas.whole_picture();
    case Crop::same:
      return canvas.like_image();
  }
  throw Error(ErrorCode::invalid_argument, "unknown crop");
}

double pixels_along(double length, double scale) { return std::floor(length * scale + 1e-6) + 1; }

}  // namespace

Frame patch_frame(const Result& result, const FrameOptions& options) {
  const Window& window = result.window;
  const Transform as_given = scale_and_shift({1, 1}, {1.0 * window.x, 1.0 * window.y});
  const bool follows = result.reliable || options.force;
  return {follows ? result.transform : as_given,
          {window.width, window.height},
          options.fill,
          follows ? result.curve : std::nullopt};
}

Frame full_frame(const Result& result, Size image_size, const FrameOptions& options) {
  const detail::DefaultArithmetic arithmetic;
  detail::require(image_size.width > 1 && image_size.height > 1, "the image is too small");
  detail::require(options.max_growth > 0, "the growth must be positive");
  detail::require(options.strength >= 0 && options.strength <= 1,
                  "the strength must be from 0 to 1");
  if (!result.reliable && !options.force) {
    return {identity_transform, image_size, options.fill};
  }
  // With no outline, anything in the picture may belong to the page.
  const bool keeps_all = options.crop == Crop::outline && !result.outline;
  const detail::Flattened flat =
      detail::flattened(result, image_size, keeps_all ? HUGE_VAL : detail::page_margin);
  const Transform to_image = detail::correction_for(result, image_size, options);
  const Box box = crop_box({to_image, flat.result, flat.picture, image_size}, flat.result, options);
  detail::require(box.area() > 0, "the result does not belong to this image");

  const double most_pixels = std::min(options.max_growth * image_size.width * image_size.height,
                                      static_cast<double>(options.limits.max_pixels));
  double scale = options.crop == Crop::same ? (image_size.width - 1) / box.width() : 1;
  while (pixels_along(box.width(), scale) * pixels_along(box.height(), scale) >
             std::max(1.0, most_pixels) ||
         std::max(box.width(), box.height()) * scale > 1e9) {
    scale *= 0.99;
  }
  Frame frame{compose(to_image, scale_and_shift({1 / scale, 1 / scale}, {box.left, box.top})),
              {static_cast<int>(pixels_along(box.width(), scale)),
               static_cast<int>(pixels_along(box.height(), scale))},
              options.fill};
  if (result.curve) {
    frame.curve = detail::curve_for(frame, result);
  }
  return frame;
}

}  // namespace tilt
