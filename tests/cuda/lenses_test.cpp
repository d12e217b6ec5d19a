// Calibration, known lenses and masks against the CPU.

#include <algorithm>

#include "cuda/comparison.hpp"
#include "support/curved_scenes.hpp"

namespace tilt::testing {
namespace {

using Lenses = GpuTest;

Image view(int seed) {
  return scenes::calibration_view(scenes::checker(14), seed, 150, -0.2, {160, 120}).image;
}

Lens barrel() {
  return {{{{150, 0, 80}, {0, 151, 59}, {0, 0, 1}}}, {-0.35, 0.15, 0.002, -0.001, 0, 0.05}};
}

TEST_F(Lenses, CalibrationFromDeviceMemory) {
  const std::array pictures{view(0), view(1)};
  Side side(cuda::device());
  const Calibration found =
      Solver(cuda::device()).calibrate({pictures[0], side.resident(pictures[1])});
  const Calibration expected = calibrate({pictures[0], pictures[1]});
  EXPECT_EQ(found.used, std::vector(2, true));
  EXPECT_NEAR(found.focal_length, expected.focal_length, 0.5);
  EXPECT_NEAR(found.distortion, expected.distortion, 0.002);
}

TEST_F(Lenses, AKnownOneAndAMask) {
  const Image picture = view(0);
  Image mask(picture.width(), picture.height(), PixelFormat::gray8);
  std::fill(mask.row(45), mask.row(picture.height()), 1);
  Options options;
  options.lens = barrel();
  options.mask = mask;
  const Window window{50, 35, 56, 48};
  Side side(cuda::device());
  expect_same_answer(Solver(cuda::device()).rectify(side.resident(picture), window, options),
                     rectify(picture, window, options));
}

}  // namespace
}  // namespace tilt::testing
