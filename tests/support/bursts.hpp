#pragma once

// Drawn stacks of pictures with known moves, for the tests and the benchmark.

#include <vector>

#include "support/scenes.hpp"

namespace tilt::scenes {

/// The most that the camera moves between pictures.
struct Shake {
  double turn = 3;      ///< In degrees.
  double shift = 0.03;  ///< Of the frame.
  double zoom = 0.03;
  double lean = 0;  ///< The change of scale across the frame.
};

struct Burst {
  /// A wall under changing exposures, which black passers-by cross.
  static Burst street(int count, Size size, Shake shake = {}, unsigned seed = 1);
  /// A matte relief, lit from a different side each time, as a face might be.
  static Burst relief(int count, Size size, Shake shake = {}, unsigned seed = 1);

  std::vector<ImageView> views() const { return {pictures.begin(), pictures.end()}; }

  /// How far, in pixels, a picture with a move puts the window's corners from where the others do
  /// on average: the worst root mean square.
  double error(const Alignment& alignment) const;

  std::vector<Image> pictures;   ///< gray8.
  std::vector<Transform> moves;  ///< From `scene` to each picture.
  /// As the first picture would show it with no passer-by, and with a margin.
  Image scene;
};

}  // namespace tilt::scenes
