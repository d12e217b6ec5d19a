#include "support/bursts.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace tilt::scenes {
namespace {

class Draw {
 public:
  explicit Draw(unsigned seed) : random_(seed) {}
  /// Uniform on [−most, most].
  double operator()(double most) { return most * (2.0 * random_() / std::mt19937::max() - 1); }

 private:
  std::mt19937 random_;
};

Size with_margin(Size size) { return {size.width * 8 / 5, size.height * 8 / 5}; }

Transform shift_by(double x, double y) { return {{{1, 0, x}, {0, 1, y}, {0, 0, 1}}}; }

template <class Level>
Image drawn(Size size, const Level& level) {
  Image image(size.width, size.height, PixelFormat::gray8);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      image.row(y)[x] = std::lround(std::clamp<double>(level(x, y), 0, 255));
    }
  }
  return image;
}

void add_shaken(Burst& burst, const Image& scene, Size size, Shake shake, Draw& draw) {
  const double zoom = 1 + draw(shake.zoom);
  const Transform lens{{{zoom, 0, 0},
                        {0, zoom, 0},
                        {draw(shake.lean / size.width), draw(shake.lean / size.height), 1}}};
  const Point centre{(0.5 + draw(shake.shift)) * size.width,
                     (0.5 + draw(shake.shift)) * size.height};
  const Transform about_centre = compose(compose(lens, turn_and_skew(draw(shake.turn))),
                                         shift_by(-scene.width() / 2.0, -scene.height() / 2.0));
  burst.moves.push_back(compose(shift_by(centre.x, centre.y), about_centre));
  burst.pictures.push_back(warp_on_threads(scene, {invert(burst.moves.back()), size}, {}, 1));
}

}  // namespace

Burst Burst::street(int count, Size size, Shake shake, unsigned seed) {
  constexpr int passers_by = 3;
  const Texture tiles = code(size.width / 16.0);
  const Texture stains = clouds(size.width / 12.0);
  const Texture grain = clouds(4);
  Burst burst;
  burst.scene = drawn(with_margin(size), [&](double x, double y) {
    return 40 + 0.25 * tiles(x, y) + 0.3 * stains(x + 500 * seed, y) + 0.2 * grain(x, y);
  });
  Draw draw(seed);
  for (int index = 0; index < count; ++index) {
    add_shaken(burst, burst.scene, size, shake, draw);
    Image& picture = burst.pictures.back();
    const double gain = index == 0 ? 1 : 1 + draw(0.1);
    picture = drawn(size, [&](int x, int y) { return gain * picture.row(y)[x] + draw(2); });
    for (int passer = 0; passer < passers_by; ++passer) {
      const auto left = static_cast<int>((0.45 + draw(0.45)) * size.width);
      const auto top = static_cast<int>((0.4 + draw(0.4)) * size.height);
      for (int y = top; y < top + size.height / 5; ++y) {
        std::fill_n(picture.row(y) + left, size.width / 16, 0);
      }
    }
  }
  return burst;
}

Burst Burst::relief(int count, Size size, Shake shake, unsigned seed) {
  const double cell = size.width / 6.0;
  const Texture height = clouds(cell);
  const Texture marks = clouds(cell / 3);
  const Size canvas = with_margin(size);
  std::vector<std::array<double, 3>> normals;  // Times the albedo.
  for (int y = 0; y < canvas.height; ++y) {
    for (int x = 0; x < canvas.width; ++x) {
      const double dx = (height(x + 1, y) - height(x - 1, y)) * cell / 400;
      const double dy = (height(x, y + 1) - height(x, y - 1)) * cell / 400;
      const double albedo = (120 + 0.4 * marks(x + 500.0 * seed, y)) / std::hypot(dx, dy, 1);
      normals.push_back({albedo * dx, albedo * dy, albedo});
    }
  }
  Burst burst;
  Draw draw(seed);
  for (int index = 0; index < count; ++index) {
    const Point light{draw(1), draw(1)};
    const Image lit = drawn(canvas, [&](int x, int y) {
      const auto [across, down, out] = normals[y * canvas.width + x];
      return (light.x * across + light.y * down + out) / std::hypot(light.x, light.y, 1);
    });
    add_shaken(burst, lit, size, shake, draw);
    if (index == 0) {
      burst.scene = lit;
    }
  }
  return burst;
}

double Burst::error(const Alignment& alignment) const {
  const auto [left, top, width, height] = alignment.window;
  const auto count = static_cast<double>(moves.size());
  std::vector<double> squares(moves.size());
  for (int k = 0; k < 4; ++k) {
    const Point corner{1.0 * left + k % 2 * width, 1.0 * top + (k < 2 ? 0 : height)};
    std::vector<Point> places;
    Point mean;
    for (std::size_t j = 0; j < moves.size(); ++j) {
      places.push_back(map_point(compose(invert(moves[j]), alignment.transforms[j]), corner));
      mean = {mean.x + places[j].x / count, mean.y + places[j].y / count};
    }
    for (std::size_t j = 0; j < moves.size(); ++j) {
      squares[j] += std::pow(std::hypot(places[j].x - mean.x, places[j].y - mean.y), 2) / 4;
    }
  }
  return std::sqrt(*std::max_element(squares.begin(), squares.end()));
}

}  // namespace tilt::scenes
