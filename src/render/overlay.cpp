#include <algorithm>
#include <array>
#include <cmath>

#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "base/pixels.hpp"
#include "tilt/render.hpp"

namespace tilt {
namespace {

using Color = std::array<std::uint8_t, 3>;

/// Transparent pixels turn white. Float levels are 0 to 1, or 0 to the brightest if that is more.
template <class Sample>
void copy_as_rgb8(const ImageView& image, Image& out) {
  const PixelLayout layout = layout_of(image.format);
  const std::size_t samples = std::size_t{1} * image.width * layout.channels;
  float white = detail::full_scale<Sample>;
  for (int y = 0; sizeof(Sample) == 4 && y < image.height; ++y) {
    const auto* row = image.row<Sample>(y);
    white = std::max<float>(white, *std::max_element(row, row + samples));
  }
  for (int y = 0; y < image.height; ++y) {
    const auto* pixel = image.row<Sample>(y);
    std::uint8_t* target = out.row(y);
    for (int x = 0; x < image.width; ++x, pixel += layout.channels) {
      const float opacity =
          layout.has_alpha() ? pixel[layout.channels - 1] / detail::full_scale<Sample> : 1;
      for (int c = 0; c < 3; ++c) {
        const int channel = layout.has_color() ? (layout.blue_first ? 2 - c : c) : 0;
        const float level = opacity * pixel[channel] / white + 1 - opacity;
        *target++ =
            level > 0 ? static_cast<std::uint8_t>(std::lround(255 * std::min(level, 1.0F))) : 0;
      }
    }
  }
}

void draw_line(const std::vector<Point>& points, const Color& color, Image& out) {
  const double radius = std::max(1.0, std::max(out.width(), out.height()) / 600.0);
  const auto first = [&](double at) { return static_cast<int>(std::clamp(at - radius, 0.0, 2e9)); };
  for (std::size_t i = 0; i + 1 < points.size(); ++i) {
    const Point a = points[i];
    const Point b = points[i + 1];
    const double length = std::hypot(b.x - a.x, b.y - a.y);
    detail::require(length < 1e8, "a result's corners are not finite");
    const int steps = 1 + static_cast<int>(2 * length);
    for (int step = 0; step <= steps; ++step) {
      const Point at{a.x + (b.x - a.x) * step / steps, a.y + (b.y - a.y) * step / steps};
      for (int y = first(at.y); y < out.height() && y <= at.y + radius; ++y) {
        for (int x = first(at.x); x < out.width() && x <= at.x + radius; ++x) {
          if (std::hypot(x - at.x, y - at.y) <= radius) {
            std::copy(color.begin(), color.end(), out.row(y) + std::ptrdiff_t{3} * x);
          }
        }
      }
    }
  }
}

void draw_outline(const std::array<Point, 4>& corners, const Color& color, Image& out) {
  draw_line({corners[0], corners[1], corners[2], corners[3], corners[0]}, color, out);
}

void draw_mesh(const std::vector<std::vector<Point>>& mesh, const Color& color, Image& out) {
  constexpr std::size_t every = 4;
  for (std::size_t i = 0; i < mesh.size(); i += every) {
    std::vector<Point> column(mesh.size());
    std::transform(mesh.begin(), mesh.end(), column.begin(),
                   [&](const auto& row) { return row.at(i); });
    draw_line(mesh[i], color, out);
    draw_line(column, color, out);
  }
}

}  // namespace

Image draw_overlay(const ImageView& image, const std::vector<Result>& results) {
  const detail::DefaultArithmetic arithmetic;
  detail::check_host_view(image);
  Image out(image.width, image.height, PixelFormat::rgb8);
  detail::with_sample_type(layout_of(image.format).sample_bytes,
                           [&](auto zero) { copy_as_rgb8<decltype(zero)>(image, out); });
  for (const Result& result : results) {
    const double left = result.window.x;
    const double top = result.window.y;
    const double right = left + result.window.width - 1;
    const double bottom = top + result.window.height - 1;
    draw_outline({{{left, top}, {right, top}, {right, bottom}, {left, bottom}}}, {255, 0, 0}, out);
    constexpr Color green{0, 255, 0};
    result.mesh.empty() ? draw_outline(result.corners, green, out)
                        : draw_mesh(result.mesh, green, out);
  }
  return out;
}

}  // namespace tilt
