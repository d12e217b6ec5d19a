#include <gtest/gtest.h>

#include <cmath>

#include "detect/texture/plane_seeds.hpp"
#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

constexpr double nowhere = 0;  // No texture has this level.

/// A square of `texture` moved to `offset`, drawn over `backdrop`.
Scene poster(const Texture& texture, int side, Point offset, const Transform& pose,
             Image& backdrop) {
  const Transform move{{{1, 0, offset.x}, {0, 1, offset.y}, {0, 0, 1}}};
  Scene scene = photograph(framed(texture, {side, side}, plain(nowhere)), compose(move, pose),
                           {backdrop.width(), backdrop.height()});
  for (int y = 0; y < backdrop.height(); ++y) {
    for (int x = 0; x < backdrop.width(); ++x) {
      const int level = scene.image.row(y)[x];
      backdrop.row(y)[x] = level == nowhere ? backdrop.row(y)[x] : level;
    }
  }
  return scene;
}

Image cloudy(Size size) { return photograph(clouds(12), identity_transform, size).image; }

TEST(Planes, FindsEachPlaneInClutterLargestFirst) {
  Image image = cloudy({520, 300});
  const Scene large = poster(checker(14), 220, {-120, 0}, camera(20, 10, 8, 700), image);
  const Scene small = poster(code(14), 150, {140, 10}, camera(-25, 0, -20, 700), image);
  const std::vector<Result> planes = find_planes(image, 4);
  ASSERT_EQ(planes.size(), 2);
  EXPECT_LT(large.error(planes[0]), 0.5);
  EXPECT_LT(small.error(planes[1]), 0.5);
  EXPECT_GT(planes[0].window.width * planes[0].window.height, 0.6 * 220 * 220);
  EXPECT_LT(planes[0].window.x + planes[0].window.width, 290);
}

TEST(Planes, TheFrameOfAPictureIsNoPlane) {
  const Texture mounted = framed(clouds(12), {386, 386}, framed(plain(250), {394, 394}, plain(5)));
  const Image image = photograph(mounted, identity_transform, {400, 400}).image;
  const auto context = Device::cpu().provider().open();
  detail::Pyramid pyramid(*context);
  const auto best_score = [&](const Image& picture) {
    const auto source = detail::import_region(context->imaging(), picture, {0, 0, 400, 400});
    return detail::guess_planes(pyramid, source, Model::homography, 1).front().score;
  };
  EXPECT_LT(best_score(image),
            4 * best_score(cloudy({400, 400})));  // Its lines would score 40 times.
}

TEST(Planes, GivesOneUnreliableResultWhereThereIsNone) {
  for (const Image& image : {cloudy({150, 120}), Image(8, 8, PixelFormat::rgb8),
                             Image(900, 9, PixelFormat::rgba8), cloudy({9, 700})}) {
    const std::vector<Result> planes = find_planes(image, 3);
    ASSERT_EQ(planes.size(), 1);
    EXPECT_FALSE(planes[0].reliable);
  }
}

}  // namespace
}  // namespace tilt::scenes
