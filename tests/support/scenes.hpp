#pragma once

// Textures drawn under known poses, for the tests and the benchmark.

#include <array>
#include <functional>
#include <string>

#include "tilt/tilt.hpp"

namespace tilt::scenes {

/// The grey level, 0 to 255, at a point of the flat plane.
using Texture = std::function<double(double x, double y)>;

/// Each repeats, or changes, about every `cell` units.
Texture checker(double cell);
Texture windows(double cell);
Texture bricks(double cell);
Texture code(double cell);
Texture tartan(double cell);
Texture stripes(double cell);  ///< Along x.
Texture clouds(double cell);   ///< Has no direction.
/// A line every `cell` units, of marks with upright stems at random places, as letters have.
Texture print(double cell);

/// `inside` over the rectangle of this size about the origin, and `outside` around it.
Texture framed(const Texture& inside, Size size, const Texture& outside);
Texture plain(double level);

struct NamedTexture {
  std::string name;
  Texture texture;
};

/// The textures that fix both directions.
std::vector<NamedTexture> regular_textures(double cell);

/// Poses map the plane to pixels about the image's centre. Angles are in degrees.
Transform turn_and_skew(double turn, double skew = 0);
Transform camera(double yaw, double pitch, double roll, double focal_length);

struct Scene {
  Image image;      ///< gray8.
  Transform truth;  ///< From the plane to the image's pixels.

  Window centre_window(int width, int height) const;

  /// The worst angle, in degrees, between an edge of the quadrilateral and its axis on the plane.
  double error(const Result& result) const;
};

Scene photograph(const Texture& texture, const Transform& pose, Size size);

inline Options with_model(Model model, Method method = Method::fast) {
  Options options;
  options.model = model;
  options.method = method;
  return options;
}

/// Replaces a share of the pixels by uniform noise.
void corrupt(Image& image, double share, unsigned seed);

/// The data of the paper's Table 1: D uniform on [−0.5, 0.5], and J Gaussian.
template <class T>
struct RandomProblem {
  RandomProblem(int rows, int cols, int parameters, unsigned seed);
  InnerProblem<T> problem() const { return {data, jacobian, {}, {}}; }

  Matrix<T> data;
  Matrix<T> jacobian;
};

}  // namespace tilt::scenes
