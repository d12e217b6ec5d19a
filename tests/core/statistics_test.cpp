#include "scene/statistics.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "base/geometry.hpp"

namespace tilt::detail {
namespace {

TEST(Statistics, TheQuickAngleIsWithinAThousandthOfADegree) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> angles(-pi, pi);
  std::uniform_real_distribution<double> exponents(-20, 20);
  for (int i = 0; i < 20000; ++i) {
    const double angle = angles(random);
    const Point way = std::pow(10, exponents(random)) * unit_at(angle);
    ASSERT_NEAR(degrees_of(static_cast<float>(way.x), static_cast<float>(way.y)), angle / degree,
                1e-3);
  }
  EXPECT_EQ(degrees_of(0, 0), 0);
}

}  // namespace
}  // namespace tilt::detail
