#pragma once

#include "support/scenes.hpp"

namespace tilt::scenes {

/// A drawn video: a hand-held camera passes one wall, and after a cut another. Each frame has the
/// blur of its motion, and a sensor's noise.
struct Film {
  static constexpr int frames = 300;
  static constexpr int cut = 170;
  static constexpr Size size{400, 300};
  static constexpr Window first_window{110, 75, 180, 150};

  Film();
  Scene frame(int number) const;

 private:
  std::array<Scene, 2> walls_;
};

}  // namespace tilt::scenes
