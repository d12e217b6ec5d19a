// Real photographs, from Debian's opencv-doc.

#include <gtest/gtest.h>

#include <cmath>

#include "tilt/io.hpp"
#include "tilt/tilt.hpp"

namespace tilt {
namespace {

const std::filesystem::path photographs = "/usr/share/doc/opencv-doc/examples/data";

TEST(Photographs, AStartThatIsFarOffEndsRightOrDoubted) {
  if (!std::filesystem::exists(photographs)) {
    GTEST_SKIP() << "opencv-doc is not installed";
  }
  const Image building = io::read_picture(photographs / "building.jpg").image;
  const Window window{300, 120, 450, 400};
  const Result searched = rectify(building, window);
  ASSERT_TRUE(searched.reliable);
  Options options;
  options.initial_transform = identity_transform;
  Result result;
  for (int frame = 0; frame < 4; ++frame) {
    result = rectify(building, window, options);
    EXPECT_TRUE(!result.reliable ||
                std::abs(result.rotation_degrees - searched.rotation_degrees) < 0.5);
    options.initial_transform = result.transform;
  }
  EXPECT_TRUE(result.reliable);
}

}  // namespace
}  // namespace tilt
