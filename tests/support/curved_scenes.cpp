#include "support/curved_scenes.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/geometry.hpp"

namespace tilt::scenes {
namespace {

using detail::degree;
using detail::operator-;

constexpr int grid_steps = 16;
constexpr double ground = 70;

Image drawn(const Texture& texture, const std::function<Point(Point)>& to_plane, Size size,
            int fine) {
  Image image(size.width, size.height, PixelFormat::gray8);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      double sum = 0;
      for (int i = 0; i < fine * fine; ++i) {
        const int row = i / fine;
        const Point at =
            to_plane({x + (i % fine + 0.5) / fine - 0.5, y + (row + 0.5) / fine - 0.5});
        sum += std::isnan(at.x) ? ground : texture(at.x, at.y);
      }
      image.row(y)[x] = std::lround(sum / (fine * fine));
    }
  }
  return image;
}

Point on_plane(const CurvedScene& scene, const Result& result, int column, int row) {
  return scene.to_plane(point_in_image(result, {(result.window.width - 1.0) * column / grid_steps,
                                                (result.window.height - 1.0) * row / grid_steps}));
}

}  // namespace

double CurvedScene::error(const Result& result) const {
  std::vector<double> errors;
  for (int line = 0; line <= grid_steps; ++line) {
    for (int step = 0; step < grid_steps; ++step) {
      for (const Point way :
           {on_plane(*this, result, step + 1, line) - on_plane(*this, result, step, line),
            on_plane(*this, result, line, step + 1) - on_plane(*this, result, line, step)}) {
        errors.push_back(
            std::isnan(way.x) ? 45 : std::abs(std::remainder(detail::angle_of(way) / degree, 90)));
      }
    }
  }
  std::sort(errors.begin(), errors.end());
  return errors[errors.size() * 9 / 10];
}

double CurvedScene::unevenness(const Result& result) const {
  std::vector<double> spans(grid_steps);
  for (int step = 0; step < grid_steps; ++step) {
    spans[step] = detail::length_of(on_plane(*this, result, step + 1, grid_steps / 2) -
                                    on_plane(*this, result, step, grid_steps / 2));
  }
  const auto [least, most] = std::minmax_element(spans.begin(), spans.end());
  return *most / *least - 1;
}

CurvedScene through_lens(const Texture& texture, const Transform& pose, double distortion,
                         Size size) {
  const auto to_plane = [=, back = invert(pose)](Point pixel) {
    const Point d = pixel - detail::centre_of({0, 0, size.width, size.height});
    const double scale = 1 + 4 * distortion * detail::dot(d, d) /
                                 (size.width * size.width + size.height * size.height);
    return map_point(back, {d.x / scale, d.y / scale});
  };
  return {drawn(texture, to_plane, size, 3), to_plane};
}

CurvedScene calibration_view(const Texture& texture, int seed, double focal_length,
                             double distortion, Size size) {
  const Point lean = detail::unit_at(0.8 + 1.7 * seed);
  return through_lens(texture,
                      camera(30 * lean.x, 25 * lean.y, 20 * std::sin(2.3 * seed), focal_length),
                      distortion, size);
}

CurvedScene photograph(const Texture& texture, const BentSheet& sheet, Size size, int fine) {
  // The sheet's profile, by how far aside each point of it is seen from the eye.
  constexpr int steps = 2000;
  const double step = sheet.half_width / steps;
  const double cos = std::cos(sheet.pitch * degree);
  const double sin = std::sin(sheet.pitch * degree);
  std::vector<double> asides(2 * steps + 1);
  std::vector<double> depths(2 * steps + 1, sheet.focal_length * cos);
  for (const int sense : {-1, 1}) {
    double x = 0;
    for (int i = sense; std::abs(i) <= steps; i += sense) {
      const double slope = sheet.slope((i - 0.5 * sense) * step) * degree;
      x += sense * step * std::cos(slope);
      depths[steps + i] = depths[steps + i - sense] + sense * step * std::sin(slope);
      // What curls out of sight stays at the silhouette.
      asides[steps + i] =
          sense * std::max(sense * asides[steps + i - sense], sense * x / depths[steps + i]);
    }
  }
  const auto to_plane = [=, unrolled = turn_and_skew(-sheet.roll)](Point pixel) {
    const Point d = map_point(unrolled, pixel - detail::centre_of({0, 0, size.width, size.height}));
    const double forward = sheet.focal_length * cos - d.y * sin;
    const auto next = std::upper_bound(asides.begin(), asides.end(), d.x / forward);
    if (next == asides.begin() || next == asides.end()) {
      return Point{NAN, NAN};
    }
    const auto index = next - asides.begin() - 1;
    const double share = (d.x / forward - next[-1]) / (next[0] - next[-1]);
    const double depth = depths[index] + share * (depths[index + 1] - depths[index]);
    return Point{
        (static_cast<double>(index) + share - steps) * step,
        depth * (d.y * cos + sheet.focal_length * sin) / forward - sheet.focal_length * sin};
  };
  const auto shaded = [&](double x, double y) {
    return texture(x, y) * (0.25 + 0.75 * std::cos(sheet.slope(x) * degree));
  };
  return {drawn(shaded, to_plane, size, fine), to_plane};
}

CurvedScene book_page(Size size, int fine) {
  const double half = 0.42 * size.width;
  const auto slope = [=](double along) {
    return 10 * along / half - 55 * std::exp(-4 * (along + half) / half);
  };
  const Size column{static_cast<int>(1.8 * half), static_cast<int>(0.72 * size.height)};
  const Texture page = framed(print(size.height / 45.0), column, plain(235));
  return photograph(framed(page, {size.width, static_cast<int>(0.84 * size.height)}, plain(ground)),
                    {slope, half, 12, 3, 1.0 * size.height}, size, fine);
}

CurvedScene bottle_label(Size size) {
  const double radius = 0.45 * size.width;
  return photograph(code(size.width / 30.0),
                    {[=](double along) { return along / radius / degree; }, 1.2 * radius, -15, -6,
                     1.5 * size.width},
                    size);
}

}  // namespace tilt::scenes
