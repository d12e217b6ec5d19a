#include "api/staged_image.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "rectify/pyramid.hpp"
#include "refine/description.hpp"
#include "render/flattened.hpp"
#include "render/mask.hpp"

namespace tilt::detail {
namespace {

// Along a radius. Beyond the first nothing is left to see, and beyond the second no straight edge.
constexpr double most_stretch = 12;
constexpr double most_searched_stretch = 3;
constexpr double most_growth = 2.5;  // Times the picture's pixels. Only a fisheye comes to more.

/// The grey levels of a picture that is in a GPU's memory.
Image on_host(Context& context, const ImageView& image) {
  const Window whole{0, 0, image.width, image.height};
  Pyramid pyramid(context);
  pyramid.build(import_region(context.imaging(), image, whole), whole, size_of(whole), 0);
  const HostPatch levels = pyramid.download(pyramid.plain().plane);
  Image copy(image.width, image.height, PixelFormat::gray_alpha32f);
  float* sample = copy.row<float>(0);
  for (const float level : levels.values) {
    *sample++ = std::isnan(level) ? 0 : level;
    *sample++ = std::isnan(level) ? 0 : 1;
  }
  return copy;
}

/// The window with the centre and the midlines that `map` gives to those of another.
template <class Map>
Window counterpart(const Window& window, const Map& map) {
  const Point centre = centre_of(window);
  const auto side = [&](Point half) {
    // The lens may not reach one end.
    const double ahead = length_of(map(centre + half) - map(centre));
    const double behind = length_of(map(centre - half) - map(centre));
    const double length =
        std::isnan(ahead + behind) ? 2 * std::fmin(ahead, behind) : ahead + behind;
    return length > min_window_side ? static_cast<int>(std::lround(std::min(length, 1e9)))
                                    : min_window_side;
  };
  const Point middle = map(centre);
  return std::isfinite(middle.x)
             ? window_about(middle, {side({window.width / 2.0, 0}), side({0, window.height / 2.0})})
             : Window{};
}

}  // namespace

StagedImage::StagedImage(Context& context, const ImageView& image, const Options& options,
                         Purpose purpose)
    : image_(image), given_(options) {
  if ((options.mask || options.lens) && image.memory == Memory::device) {
    copy_ = on_host(context, image);
  }
  if (options.mask) {
    copy_ = masked(view(), *options.mask);
  }
  if (options.lens) {
    undistort(lens_for_size(*options.lens, {image.width, image.height}), purpose);
  }
}

void StagedImage::undistort(const Lens& lens, Purpose purpose) {
  Curve curve;
  curve.lens = lens;
  const Transform& camera = lens.camera_matrix;
  const Polygon all = undistorted_picture(curve, lens.image_size, most_stretch);
  const Polygon kept = purpose == Purpose::search
                           ? undistorted_picture(curve, lens.image_size, most_searched_stretch)
                           : all;
  lacks_rim_ = area_of(kept) < area_of(all);
  const Box box = bounding_box(kept);
  require(box.area() > squared(min_window_side), "the lens leaves nothing of the picture");
  const double most_pixels = std::min(most_growth * image_.width * image_.height,
                                      static_cast<double>(given_.limits.max_pixels));
  const double pixel_aspect = camera[1][1] / camera[0][0];  // The copy's pixels are square.
  const double step = std::max(1.0, std::sqrt(box.area() / pixel_aspect / most_pixels));
  curve.to_image = scale_and_shift({step, step * pixel_aspect}, {box.left, box.top});
  frame_ = {
      curve.to_image,
      {static_cast<int>(box.width() / step), static_cast<int>(box.height() / step / pixel_aspect)},
      {Fill::Kind::transparent},
      curve};
  copy_ = warp_on_threads(view(), *frame_, given_.limits, given_.threads);

  Options& options = changed_.emplace(given_);
  options.lens.reset();
  options.model = options.model == Model::lens ? Model::homography : options.model;
  options.principal_point = map_point(invert(curve.to_image), {camera[0][2], camera[1][2]});
  options.focal_length = lens.knows_focal_length ? camera[0][0] : given_.focal_length;
  options.focal_length_is_nominal = options.focal_length_is_nominal && !lens.knows_focal_length;
  if (options.focal_length) {
    *options.focal_length /= step;
  }
  if (options.outline) {
    for (Point& corner : *options.outline) {
      corner = from_picture(corner);
      require(std::isfinite(corner.x), "a corner lies beyond the reach of the lens");
    }
  }
  if (const auto& start = given_.initial_transform) {
    const double side = std::min(image_.width, image_.height) / 4.0;
    const Transform to_patch = scale_and_shift({side, side}, {});
    Quad seen{{{0, 0}, {1, 0}, {1, 1}, {0, 1}}};
    for (Point& corner : seen) {
      corner = from_picture(map_point(compose(*start, to_patch), corner));
    }
    options.initial_transform = std::isfinite(area_of(seen))
                                    ? compose(square_to(seen), invert(to_patch))
                                    : compose(invert(curve.to_image), *start);
  }
  if (given_.on_iteration) {
    options.on_iteration = [watch = given_.on_iteration, back = curve.to_image](Progress progress) {
      progress.transform = compose(back, progress.transform);
      return watch(progress);
    };
  }
}

Point StagedImage::from_picture(Point point) const {
  return frame_ ? point_in_frame(*frame_, point) : point;
}

Window StagedImage::staged(const Window& window) const {
  if (!frame_) {
    return window;
  }
  const Window seen =
      intersection(counterpart(window, [&](Point point) { return from_picture(point); }),
                   {0, 0, copy_.width(), copy_.height()});
  require(std::min(seen.width, seen.height) >= min_window_side,
          "the window lies beyond the reach of the lens");
  return seen;
}

Window StagedImage::window_around(const Result& result, Size size) const {
  const Point middle = centre_of(result.window);
  const Point seen = frame_ ? point_in_image(*frame_, middle) : middle;
  return window_within({0, 0, image_.width, image_.height}, std::isfinite(seen.x) ? seen : Point{},
                       size);
}

void StagedImage::restore(Result& result, const std::optional<Window>& window) const {
  if (!frame_ || !frame_->curve) {
    return;
  }
  const Transform& back = frame_->transform;
  Curve plane;
  plane.to_image = result.transform;
  Curve curve = result.curve.value_or(plane);
  curve.to_image = compose(back, curve.to_image);
  for (auto& [x, y, w] : curve.bend) {
    x = back[0][0] * x + back[0][2] * w;
    y = back[1][1] * y + back[1][2] * w;
  }
  result.lens = curve.lens = frame_->curve->lens;
  result.curve = curve;
  result.model = given_.model == Model::lens ? Model::lens : result.model;

  const auto to_picture = [&](Point point) { return point_in_image(*frame_, point); };
  const Window whole{0, 0, image_.width, image_.height};
  Window found = intersection(counterpart(result.window, to_picture), whole);
  found = std::min(found.width, found.height) < min_window_side ? whole : found;
  move_patch(window.value_or(found),
             resizing(size_of(window.value_or(found)), size_of(result.window)), result);
  if (result.outline) {
    std::transform(result.outline->begin(), result.outline->end(), result.outline->begin(),
                   to_picture);
  }
  for (std::optional<double>* focal : {&result.focal_length, &result.assumed_focal_length}) {
    *focal = *focal ? std::optional(**focal * back[0][0]) : std::nullopt;
  }
  result.principal_point = map_point(back, options().principal_point.value_or(Point{}));
}

}  // namespace tilt::detail
