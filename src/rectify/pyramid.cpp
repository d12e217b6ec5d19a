#include "rectify/pyramid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/checks.hpp"
#include "base/geometry.hpp"
#include "cpu/pixel_passes.hpp"

namespace tilt::detail {
namespace {

// In samples of the level.
constexpr double smoothing_sigma = 0.7;
constexpr double background_sigma = 3;

// Samples per pixel. The smoothing leaves a quarter of what would alias at this density.
constexpr double least_density = 0.75;

constexpr int shortest_side = 16;
constexpr int fewest_samples = 32 * 32;

ImageView crop(const ImageView& image, const Window& part) {
  return {image.row(part.y) + std::ptrdiff_t{part.x} * layout_of(image.format).pixel_bytes(),
          part.width,
          part.height,
          image.stride,
          image.format,
          image.memory};
}

/// Found by halving, since only the back end can read the pixels.
[[noreturn]] void refuse_first_bad_pixel(Imaging& imaging, const Source& source) {
  Window bad{0, 0, source.region.width, source.region.height};
  for (const auto& [start, extent] :
       {std::pair(&Window::y, &Window::height), std::pair(&Window::x, &Window::width)}) {
    while (bad.*extent > 1) {
      Window half = bad;
      half.*extent /= 2;
      if (imaging.all_finite(crop(source.pixels, half))) {
        half.*start += half.*extent;
        half.*extent = bad.*extent - half.*extent;
      }
      bad = half;
    }
  }
  throw Error(ErrorCode::invalid_argument, "the image holds a NaN or an infinite pixel at x = " +
                                               std::to_string(source.region.x + bad.x) +
                                               ", y = " + std::to_string(source.region.y + bad.y));
}

/// What of `bounds` lies within `margin` of the box around some corners.
Window box_around(const Quad& corners, double margin, const Window& bounds) {
  const auto [left, right] = std::minmax({corners[0].x, corners[1].x, corners[2].x, corners[3].x});
  const auto [top, bottom] = std::minmax({corners[0].y, corners[1].y, corners[2].y, corners[3].y});
  const auto clip = [](double value, int first, int size) {
    return static_cast<int>(std::clamp<double>(value, first, first + size));
  };
  const int x = clip(left - margin, bounds.x, bounds.width);
  const int y = clip(top - margin, bounds.y, bounds.height);
  return {x, y, clip(right + margin, bounds.x, bounds.width) - x,
          clip(bottom + margin, bounds.y, bounds.height) - y};
}

/// For a patch to move in and be blurred, in its samples.
double margin_for(Size samples) {
  constexpr double room_to_move = 0.04;  // Of the patch's side: a turn of 5°.
  return room_to_move * std::max(samples.width, samples.height) + 3 * background_sigma;
}

/// The part of a level's plane that a patch with these corners needs.
Window surroundings(Quad corners, const Level& level) {
  for (Point& corner : corners) {
    corner = map_point(level.from_image, corner);
  }
  return box_around(corners, margin_for(level.samples), {0, 0, level.plane.rows, level.plane.cols});
}

}  // namespace

Source import_region(Imaging& imaging, const ImageView& image, const Window& region) {
  return import_regions(imaging, image, {region}).front();
}

std::vector<Source> import_regions(Imaging& imaging, const ImageView& image,
                                   const std::vector<Window>& regions) {
  const Window all = std::accumulate(regions.begin(), regions.end(), regions.front(), hull_of);
  const ImageView pixels = imaging.import(crop(image, all));
  const bool all_finite = layout_of(image.format).sample_bytes != 4 || imaging.all_finite(pixels);
  std::vector<Source> sources;
  for (const Window& region : regions) {
    sources.push_back(
        {crop(pixels, {region.x - all.x, region.y - all.y, region.width, region.height}), region});
    if (!all_finite && !imaging.all_finite(sources.back().pixels)) {
      refuse_first_bad_pixel(imaging, sources.back());
    }
  }
  return sources;
}

Source part_of(const Source& source, const Window& part) {
  return {crop(source.pixels,
               {part.x - source.region.x, part.y - source.region.y, part.width, part.height}),
          part, source.channel};
}

Window window_within(const Window& bounds, Point centre, Size size) {
  size = {std::min(size.width, bounds.width), std::min(size.height, bounds.height)};
  const auto origin = [](double middle, int side, int first, int extent) {
    return static_cast<int>(
        std::lround(std::clamp<double>(middle - (side - 1) / 2.0, first, first + extent - side)));
  };
  return {origin(centre.x, size.width, bounds.x, bounds.width),
          origin(centre.y, size.height, bounds.y, bounds.height), size.width, size.height};
}

Window reach_of(const Window& window, const Window& bounds) {
  const double radius = 0.7 * std::hypot(window.width, window.height);
  const Point centre = centre_of(window);
  const auto clip = [](double value, int first, int size) {
    return static_cast<int>(std::clamp<double>(std::round(value), first, first + size));
  };
  const int left = clip(centre.x - radius, bounds.x, bounds.width);
  const int top = clip(centre.y - radius, bounds.y, bounds.height);
  return {left, top, clip(centre.x + radius, bounds.x, bounds.width) - left,
          clip(centre.y + radius, bounds.y, bounds.height) - top};
}

Source source_around(const Source& source, const Window& window, const Quad& corners,
                     Size coarsest) {
  const double margin = margin_for(coarsest) * std::max(window.width, window.height) /
                        std::max(coarsest.width, coarsest.height);
  return part_of(source, hull_of(window, box_around(corners, margin, source.region)));
}

Transform reduction(int factor) {
  const double offset = 0.5 / factor - 0.5;
  return scale_and_shift({1.0 / factor, 1.0 / factor}, {offset, offset});
}

Size scaled_size(const Window& window, double factor) {
  const auto scaled = [&](int side) {
    return std::max(min_window_side, static_cast<int>(std::lround(side * std::min(factor, 1.0))));
  };
  return {scaled(window.width), scaled(window.height)};
}

Size size_near(const Window& window, double side) {
  const double by_area = std::sqrt(1.0 * window.width * window.height) / side;
  const double by_length = std::max(window.width, window.height) / (4 * side);
  return scaled_size(window, 1 / std::max(1.0, std::round(std::max(by_area, by_length))));
}

Level thinned(Level level, int side) {
  const Window patch{0, 0, level.samples.width, level.samples.height};
  level.samples = scaled_size(patch, std::max(least_density, side / std::sqrt(area_of(patch))));
  return level;
}

HostPatch resampled(const HostPatch& patch, const Transform& to_patch, Size size) {
  HostPatch result{size, Unfilled<float>(std::size_t{1} * size.width * size.height)};
  const Plane in{const_cast<float*>(patch.values.data()), patch.size.width, patch.size.height};
  for (int row = 0; row < size.height; ++row) {
    pixel_passes().sample(in, to_patch, row, {result.values.data(), size.width, size.height});
  }
  return result;
}

Plane Pyramid::new_plane(int width, int height) {
  if (std::int64_t{width} * height > std::numeric_limits<int>::max()) {
    throw Error(ErrorCode::limit_exceeded, "the window is too large to solve at this resolution");
  }
  if (used_buffers_ == buffers_.size()) {
    buffers_.emplace_back(context_.memory());
  }
  return buffers_[used_buffers_++].shape(width, height);
}

void Pyramid::build(const Source& source, const Window& window, Size finest, int max_levels,
                    Plain plain) {
  Imaging& imaging = context_.imaging();
  used_buffers_ = 0;
  smooth_.clear();

  const Window reach = reach_of(window, source.region);
  const double spacing =
      std::min(1.0 * window.width / finest.width, 1.0 * window.height / finest.height);
  const int factor = static_cast<int>(1.03 * spacing);  // Rounding the size must not cost a step.
  plain_ = {new_plane(reach.width / factor, reach.height / factor),
            compose(reduction(factor), scale_and_shift({1, 1}, {-1.0 * reach.x, -1.0 * reach.y})),
            finest};
  imaging.reduce(part_of(source, reach).pixels, source.channel, factor, plain_.plane);
  if (max_levels == 0) {
    return;
  }

  Level level = plain_;
  Plane sharp = plain_.plane;
  if (plain == Plain::kept) {
    level.plane = new_plane(sharp.rows, sharp.cols);
  } else {
    plain_.plane = {};
  }
  while (true) {
    imaging.blur(sharp, smoothing_sigma * spacing / factor, scratch_.shape(sharp.rows, sharp.cols),
                 level.plane);
    smooth_.push_back(level);
    const Size half{level.samples.width / 2, level.samples.height / 2};
    if (levels() == max_levels || std::min(half.width, half.height) < shortest_side ||
        half.width * half.height < fewest_samples) {
      break;
    }
    const Plane finer = level.plane;
    sharp = new_plane(finer.rows / 2, finer.cols / 2);
    imaging.reduce(view_of(finer, source.pixels.memory), Channel::grey, 2, sharp);
    level = {sharp, compose(reduction(2), level.from_image), half};
  }
  detail_.assign(smooth_.size(), Level{});
  cropped_ = detail_;
  limits_.assign(smooth_.size(), HUGE_VALF);
}

void Pyramid::limit_detail(int level, float limit) {
  std::fill(limits_.begin() + level, limits_.end(), limit > 0 ? limit : HUGE_VALF);
}

Plane Pyramid::detail_of(Plane smooth, float limit) {
  const Plane detail = new_plane(smooth.rows, smooth.cols);
  context_.imaging().blur(smooth, background_sigma, scratch_.shape(smooth.rows, smooth.cols),
                          detail);
  context_.imaging().subtract(smooth, detail, limit, detail);
  return detail;
}

const Level& Pyramid::detail(int level) {
  Level& result = detail_[level];
  if (result.plane.empty()) {
    result = smooth_[level];
    result.plane = detail_of(result.plane, limits_[level]);
  }
  return result;
}

const Level& Pyramid::detail_around(int level, const Quad& corners) {
  constexpr double most_kept = 0.75;  // Of the plane. The copy costs about the rest.
  const Level& whole = smooth_[level];
  const Window part = surroundings(corners, whole);
  if (!detail_[level].plane.empty() || std::min(part.width, part.height) < shortest_side ||
      area_of(part) > most_kept * static_cast<double>(whole.plane.size())) {
    return detail(level);
  }
  Level& result = cropped_[level];
  if (result.plane.empty()) {
    const Transform from_part = scale_and_shift({1, 1}, {1.0 * part.x, 1.0 * part.y});
    const Plane smooth = new_plane(part.width, part.height);
    context_.imaging().sample(whole.plane, from_part, smooth);
    result = {detail_of(smooth, limits_[level]), compose(invert(from_part), whole.from_image),
              whole.samples};
  }
  return result;
}

HostPatch Pyramid::download(const Level& level, const Transform& transform) {
  HostPatch patch;
  request(level, transform, patch);
  context_.memory().collect();
  return patch;
}

void Pyramid::request(const Level& level, const Transform& transform, HostPatch& patch) {
  const Plane samples = scratch_.shape(level.samples.width, level.samples.height);
  context_.imaging().sample(level.plane, compose(level.from_image, transform), samples);
  patch.size = level.samples;
  context_.memory().request(samples, patch.values);
}

}  // namespace tilt::detail
