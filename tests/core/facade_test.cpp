#include <gmock/gmock.h>

#include <cmath>
#include <cstring>

#include "base/geometry.hpp"
#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

using detail::degree;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr Size size{400, 300};

/// Its walls recede to the left and the right of an upright corner, and the camera is level.
Image corner_of_building(double focal, double horizon) {
  const Size whole{560, 420};
  const Transform shift = detail::scale_and_shift({1, 1}, {0, horizon});
  const Texture wall = framed(windows(26), {640, 560}, plain(230));
  const Texture tall = [&](double x, double y) { return wall(x, y + horizon); };
  Image image = photograph(tall, compose(shift, camera(35, 0, 0, focal)), whole).image;
  const Image other = photograph(tall, compose(shift, camera(-55, 0, 0, focal)), whole).image;
  for (int y = 0; y < whole.height; ++y) {
    std::memcpy(image.row(y) + whole.width / 2, other.row(y) + whole.width / 2, whole.width / 2);
  }
  return image;
}

TEST(Facade, BothWallsOfACornerShareOneCamera) {
  for (const double horizon : {0, 170}) {
    SCOPED_TRACE(horizon);
    const std::vector<Result> walls = find_planes(corner_of_building(520, horizon), 3);
    ASSERT_GE(walls.size(), 2);
    const auto focal = [](const Result& wall) {
      return wall.focal_length.value_or(wall.assumed_focal_length.value_or(0));
    };
    EXPECT_EQ(focal(walls[0]), focal(walls[1]));
    EXPECT_NEAR(focal(walls[0]), 520, 25);
    for (const Result& wall : {walls[0], walls[1]}) {
      const bool is_left = detail::centre_of(wall.window).x < 280;
      const auto [x, y, z] = wall.normal.value_or(std::array<double, 3>{});
      EXPECT_NEAR(std::atan2(x, -z) / degree, is_left ? -35 : 55, 2);
      EXPECT_NEAR(y, 0, 0.03);
    }
    EXPECT_NE(walls[0].window.x < 200, walls[1].window.x < 200);
  }
}

TEST(Facade, ThePeriodIsTheShortestRepeatOrNone) {
  for (const double cell : {9.0, 13.5, 21.0}) {
    const Scene scene = photograph(checker(cell), camera(20, -15, 8, 600), size);
    const Result result = rectify(scene.image, scene.centre_window(260, 200));
    const Transform to_plane = compose(invert(scene.truth), result.transform);
    EXPECT_NEAR(map_point(to_plane, {result.period[0], 0}).x - map_point(to_plane, {}).x, 2 * cell,
                0.2);
    EXPECT_NEAR(map_point(to_plane, {0, result.period[1]}).y - map_point(to_plane, {}).y, 2 * cell,
                0.2);
  }
  const Scene lines = photograph(stripes(11), turn_and_skew(6), size);
  const Result striped =
      rectify(lines.image, lines.centre_window(200, 200), with_model(Model::euclidean));
  EXPECT_TRUE(striped.reliable);
  EXPECT_THAT(striped.period, testing::ElementsAre(0, 0));  // Their levels are random.
  EXPECT_FALSE(striped.normal);
}

/// Draws `over` wherever `is_hidden`, and returns the mask of the rest.
template <class IsHidden>
Image hide(Image& image, const Image& over, const IsHidden& is_hidden) {
  Image mask(image.width(), image.height(), PixelFormat::gray8);
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      mask.row(y)[x] = is_hidden(x, y) ? 0 : 1;
      image.row(y)[x] = is_hidden(x, y) ? over.row(y)[x] : image.row(y)[x];
    }
  }
  return mask;
}

TEST(Facade, AMaskKeepsABolderPlaneOutOfTheSolve) {
  Scene scene = photograph(windows(14), camera(20, 10, 5, 600), size);
  const Image mask = hide(scene.image, photograph(checker(15), turn_and_skew(25), size).image,
                          [](int x, int /*y*/) { return x > 160; });
  Options options;
  options.mask = mask;
  const Window window = scene.centre_window(340, 240);
  EXPECT_GT(scene.error(rectify(scene.image, window)), 5);
  for (const Result& result :
       {rectify(scene.image, window, options), rectify(scene.image, options)}) {
    EXPECT_TRUE(result.reliable);
    EXPECT_LT(scene.error(result), 1);
  }
  EXPECT_THAT([&] { rectify(Image(50, 50, PixelFormat::gray8), options); },
              ThrowsMessage<Error>(HasSubstr("the mask is 400x300")));
  const Image nothing(size.width, size.height, PixelFormat::gray8);
  options.mask = nothing;
  EXPECT_FALSE(rectify(scene.image, options).reliable);
}

TEST(Facade, RepairFillsInAPostAndABushAndLeavesTheRest) {
  for (const Texture& texture : {bricks(16), windows(14)}) {
    const Scene clean = photograph(texture, camera(-18, 12, 4, 600), size);
    Image photo = clean.image;
    const Image mask = hide(
        photo, photograph(clouds(5), identity_transform, size).image,
        [](int x, int y) { return std::abs(x - 130) < 6 || std::hypot(x - 240, y - 160) < 36; });
    Options options;
    options.mask = mask;
    const Result result = rectify(photo, clean.centre_window(280, 200), options);
    const Frame frame = patch_frame(result);
    const Image truth = warp(clean.image, frame);
    const Image patch = warp(photo, frame);
    const Image with_mask = repair(photo, result, mask);
    const Image without = repair(photo, result);
    std::array<double, 2> misses{};
    int hidden = 0;
    int changed = 0;
    for (int i = 0; i < truth.width() * truth.height(); ++i) {
      if (const int wanted = truth.row(0)[i]; wanted != patch.row(0)[i]) {
        ++hidden;
        misses = {misses[0] + std::abs(with_mask.row(0)[i] - wanted),
                  misses[1] + std::abs(without.row(0)[i] - wanted)};
      } else {
        changed += with_mask.row(0)[i] != wanted ? 1 : 0;
      }
    }
    EXPECT_GT(hidden, 0.1 * truth.width() * truth.height());
    // Each brick and pane has a level of its own, which no repeat tells.
    EXPECT_LT(misses[0] / hidden, 10);
    EXPECT_LT(misses[1] / hidden, 14);
    EXPECT_LT(changed, 0.1 * hidden);  // At the mask's rim.
    EXPECT_THROW(repair(photo, result, Image(size.width, size.height, PixelFormat::gray8)), Error);
  }
}

TEST(Facade, RepairTakesEveryFormatAndTheSmallestPatch) {
  Result result;
  result.window = {0, 0, min_window_side, min_window_side};
  for (const PixelFormat format : {PixelFormat::gray16, PixelFormat::bgr8, PixelFormat::rgb32f}) {
    EXPECT_EQ(repair(Image(9, 9, format), result).format(), format);
  }
}

}  // namespace
}  // namespace tilt::scenes
