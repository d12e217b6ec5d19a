// The frame of a whole photograph, corrected and cropped.

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "render/canvas.hpp"
#include "render/correction.hpp"
#include "render/flattened.hpp"
#include "render/mapping.hpp"

namespace tilt {
namespace {

using detail::Box;
using detail::scale_and_shift;

/// None where the correction must be weaker.
std::optional<Box> crop_box(const detail::Canvas& canvas, const Result& result,
                            const FrameOptions& options) {
  switch (options.crop) {
    case Crop::none:
      return canvas.around_subject();
    case Crop::valid:
    case Crop::aspect:
      return canvas.without_gaps(options.crop == Crop::aspect);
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

/// For a result that is to be followed.
Frame corrected_frame(const Result& result, Size image_size, FrameOptions options) {
  constexpr double weakening = 0.05;
  // With no outline, anything in the picture may belong to the page.
  const bool keeps_all = options.crop == Crop::outline && !result.outline;
  const detail::Flattened flat =
      detail::flattened(result, image_size, keeps_all ? HUGE_VAL : detail::page_margin);
  Transform to_image{};
  Box box;
  for (;; options.strength = std::round(100 * (options.strength - weakening)) / 100) {
    to_image = detail::correction_for(flat.result, image_size, options);
    const detail::Canvas canvas(to_image, flat.result, flat.picture, image_size);
    const std::optional<Box> cut = crop_box(canvas, flat.result, options);
    if (cut || options.strength < detail::level_from + weakening / 2) {
      box = cut ? *cut : canvas.largest_without_gaps(options.crop == Crop::aspect);
      break;
    }
  }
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
  frame.strength = options.strength;
  if (result.curve) {
    frame.curve = detail::curve_for(frame, result);
  }
  return frame;
}

Frame at_wanted_size(const Frame& frame, const FrameOptions& options) {
  if (!options.size) {
    return frame;
  }
  const Size size = detail::size_like({1.0 * frame.size.width, 1.0 * frame.size.height},
                                      *options.size, options.limits);
  return detail::reframed(frame, detail::resizing(size, frame.size), size);
}

}  // namespace

Frame full_frame(const Result& result, Size image_size, const FrameOptions& options) {
  const detail::DefaultArithmetic arithmetic;
  detail::require(image_size.width > 1 && image_size.height > 1, "the image is too small");
  detail::require(options.max_growth > 0, "the growth must be positive");
  detail::require(options.strength >= 0 && options.strength <= 1,
                  "the strength must be from 0 to 1");
  if (result.reliable || (options.force && result.status != Status::error)) {
    return at_wanted_size(corrected_frame(result, image_size, options), options);
  }
  if (result.curve && result.curve->lens) {
    return undistorted_frame(*result.curve->lens, image_size, options);
  }
  Frame as_it_is{identity_transform, image_size, options.fill};
  as_it_is.strength = options.strength;
  return at_wanted_size(as_it_is, options);
}

Frame undistorted_frame(const Lens& lens, Size image_size, const FrameOptions& options) {
  Result whole;
  whole.reliable = true;
  whole.model = Model::euclidean;
  whole.window = {0, 0, image_size.width, image_size.height};
  whole.curve.emplace().lens = lens_for_size(lens, image_size);
  FrameOptions plain = options;
  plain.verticals = false;
  return full_frame(whole, image_size, plain);
}

}  // namespace tilt
