// The frame of a result's patch.

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "render/mapping.hpp"
#include "render/polygon.hpp"

namespace tilt {
namespace detail {
namespace {

/// The box, on the patch's plane, around all of the window.
Box box_around_window(const Frame& patch, const Window& window) {
  constexpr int steps = 16;  // Along each side, which a curve may bow.
  // In sizes of the patch. Further out lies the plane's horizon, and nothing that can be read.
  constexpr double farthest = 1.5;
  const Point size{1.0 * patch.size.width, 1.0 * patch.size.height};
  const Polygon corners = Box{window.x - 0.5, window.y - 0.5, window.x + window.width - 0.5,
                              window.y + window.height - 0.5}
                              .corners();
  const Mapping mapping(patch);
  Box box;
  box.take_in(0.5 * size);
  for (int k = 0; k < 4 * steps; ++k) {
    const Point from = corners[k / steps];
    const Point to = corners[(k / steps + 1) % 4];
    const Point on_plane = mapping.from_image(from + 1.0 * (k % steps) / steps * (to - from));
    if (std::isfinite(on_plane.x)) {
      box.take_in(on_plane);
    }
  }
  return overlap(box, {-farthest * size.x, -farthest * size.y, (1 + farthest) * size.x,
                       (1 + farthest) * size.y});
}

}  // namespace
}  // namespace detail

Frame patch_frame(const Result& result, const FrameOptions& options) {
  using detail::operator*;
  const detail::DefaultArithmetic arithmetic;
  const Window& window = result.window;
  detail::require(result.status != Status::error, "the result has no patch: " + result.message);
  const bool follows = result.reliable || options.force;
  Frame frame = follows ? detail::frame_of(result)
                        : Frame{detail::scale_and_shift({1, 1}, {1.0 * window.x, 1.0 * window.y}),
                                detail::size_of(window)};
  frame.fill = options.fill;
  if (!options.margin && !options.size) {
    return frame;
  }
  const double as_seen = 1.0 * window.width / window.height;
  const double stretch =
      follows
          ? std::sqrt(result.aspect_ratio.value_or(result.assumed_aspect_ratio.value_or(as_seen)) /
                      as_seen)
          : 1;
  detail::Box box{-0.5, -0.5, window.width - 0.5, window.height - 0.5};
  if (const auto& margin = options.margin) {
    detail::require(*margin >= 0 && std::isfinite(*margin), "the margin must not be negative");
    box = detail::box_around_window(frame, window);
    const double pixels =
        *margin < 1 ? *margin * std::min(box.width() * stretch, box.height() / stretch) : *margin;
    const Point more = pixels * Point{1 / stretch, stretch};
    box = {box.left - more.x, box.top - more.y, box.right + more.x, box.bottom + more.y};
  }
  const Size size = detail::size_like({box.width() * stretch, box.height() / stretch},
                                      options.size.value_or(Size{}), options.limits);
  const Point scale{box.width() / size.width, box.height() / size.height};
  return detail::reframed(
      frame, detail::scale_and_shift(scale, {box.left + scale.x / 2, box.top + scale.y / 2}), size);
}

}  // namespace tilt
