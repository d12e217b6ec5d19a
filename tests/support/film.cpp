#include "support/film.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace tilt::scenes {
namespace {

constexpr Size wall_size{900, 800};
constexpr int exposures = 3;  // Over half of a frame's time.

/// From a wall to the pixels of a frame.
Transform view_at(double time, bool is_second) {
  const auto sway = [&](double period, double phase) {
    return std::sin(time / period + (is_second ? 2 : 1) * phase);
  };
  const double zoom = 1 + 0.15 * sway(37, 0);
  const Transform pose =
      camera(22 * sway(31, 1), 16 * sway(23, 2), 14 * sway(41, 3) + sway(3, 0), 600);
  const Point centre{199.5 + 50 * sway(17, 0) + 3 * sway(2.1, 1),
                     149.5 + 25 * sway(13, 0) + 3 * sway(1.7, 2)};
  return compose({{{zoom, 0, centre.x}, {0, zoom, centre.y}, {0, 0, 1}}}, pose);
}

/// With stains, so that no two parts of it are quite alike.
Scene wall_of(const Texture& texture, double brightness) {
  constexpr int coarseness = 10;
  Scene wall = photograph(texture, identity_transform, wall_size);
  const Image stains = warp(photograph(clouds(6), identity_transform, {91, 81}).image,
                            {{{{1, 0, 0}, {0, 1, 0}, {0, 0, coarseness}}}, wall_size});
  std::transform(
      stains.row(0), stains.row(wall_size.height), wall.image.row(0), wall.image.row(0),
      [=](int stain, int level) { return std::lround(brightness * (0.7 * level + 0.3 * stain)); });
  return wall;
}

}  // namespace

Film::Film() : walls_{wall_of(windows(14), 1), wall_of(bricks(16), 0.7)} {}

Scene Film::frame(int number) const {
  const bool is_second = number >= cut;
  const Scene& wall = walls_[is_second ? 1 : 0];
  std::vector<double> sums(std::size_t{size.width} * size.height);
  for (int exposure = 0; exposure < exposures; ++exposure) {
    const Transform view = view_at(number + 0.25 * (exposure - 1), is_second);
    const Image sharp =
        warp_on_threads(wall.image, {compose(wall.truth, invert(view)), size}, {}, 1);
    std::transform(sums.begin(), sums.end(), sharp.row(0), sums.begin(), std::plus());
  }
  Scene scene{Image(size.width, size.height, PixelFormat::gray8), view_at(number, is_second)};
  std::minstd_rand random(number + 1);
  std::transform(sums.begin(), sums.end(), scene.image.row(0), [&](double sum) {
    return std::lround(
        std::clamp(sum / exposures + static_cast<double>(random() % 11) - 5, 0.0, 255.0));
  });
  return scene;
}

}  // namespace tilt::scenes
