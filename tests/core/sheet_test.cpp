#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

constexpr Size sheet{240, 330};
constexpr Size picture{640, 520};

/// The grain of the desk runs its own way, and is far more regular than what the sheet holds.
Scene on_desk(const Texture& content, const Transform& pose) {
  const Texture wood = [grain = stripes(4)](double x, double y) {
    return 70 + 0.2 * grain(0, 0.8 * y + 0.6 * x);
  };
  return photograph(framed(content, sheet, wood), pose, picture);
}

Image yellow_card_on(const Texture& ground) {
  const auto channel = [&](double level) {
    return photograph(framed(plain(level), sheet, ground), camera(-20, 30, 10, 1600), picture)
        .image;
  };
  const std::array channels{channel(200), channel(150), channel(60)};
  Image card(picture.width, picture.height, PixelFormat::rgb8);
  for (int y = 0; y < picture.height; ++y) {
    for (int x = 0; x < 3 * picture.width; ++x) {
      card.row(y)[x] = channels[x % 3].row(y)[x / 3];
    }
  }
  return card;
}

void expect_outline(const Scene& scene, const Result& result) {
  EXPECT_TRUE(result.reliable);
  EXPECT_LT(scene.error(result), 0.5);
  ASSERT_TRUE(result.outline);
  const std::array<Point, 4> found = result.outline.value_or(result.corners);
  const std::array<Point, 4> sides{{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}}};
  for (int i = 0; i < 4; ++i) {
    const Point corner =
        map_point(scene.truth, {sides[i].x * sheet.width / 2, sides[i].y * sheet.height / 2});
    EXPECT_LT(std::hypot(found[i].x - corner.x, found[i].y - corner.y), 1) << "corner " << i;
  }
}

TEST(Sheet, IsPreferredToTheDeskAndGivesItsOutline) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> angle(-30, 30);
  for (const int printed_height : {40, 150, 280}) {
    const std::array angles{angle(random), angle(random), angle(random)};
    const Scene scene = on_desk(framed(print(14), {190, printed_height}, plain(230)),
                                camera(angles[0], angles[1], angles[2], 800));
    expect_outline(scene, rectify(scene.image));
  }
}

// Streaks seem to continue the sheet's sides, and with those sides they could pass for a wall.
TEST(Sheet, ASmallOneIsPreferredToStreakyGrain) {
  const Texture grain = clouds(2.5);
  std::mt19937 random(5);
  std::uniform_real_distribution<double> angle(-30, 30);
  for (int trial = 0; trial < 2; ++trial) {
    const std::array angles{angle(random), angle(random), angle(random)};
    Scene scene = photograph(framed(framed(print(30), {200, 290}, plain(200)), sheet, plain(0)),
                             camera(angles[0], angles[1], angles[2], 1200), {1200, 1000});
    for (int y = 0; y < scene.image.height(); ++y) {
      for (int x = 0; x < scene.image.width(); ++x) {
        std::uint8_t& level = scene.image.row(y)[x];
        const double wood = 60 + 0.25 * grain((0.96 * x - 0.28 * y) / 25, 0.28 * x + 0.96 * y);
        level = std::max(level, static_cast<std::uint8_t>(wood));
      }
    }
    expect_outline(scene, rectify(scene.image));
  }
}

TEST(Sheet, ABlankOneIsFoundByItsOutlineAlone) {
  const Scene scene = on_desk(plain(230), camera(-20, 30, 10, 800));
  const Result result = rectify(scene.image);
  expect_outline(scene, result);
  EXPECT_EQ(result.status, Status::converged);
}

TEST(Sheet, AColouredOneIsNotDoubtedForBeingDarkerThanPartOfItsGround) {
  const Result on_black = rectify(yellow_card_on(plain(20)));
  const Result on_both =
      rectify(yellow_card_on([](double x, double y) { return x + y < 0 ? 20 : 240; }));
  EXPECT_TRUE(on_both.outline);
  EXPECT_LT(1 - on_both.confidence, 1.5 * (1 - on_black.confidence));
}

TEST(Sheet, TheLowRankSolveStillRuns) {
  const Scene scene = on_desk(framed(checker(15), {210, 300}, plain(230)), camera(25, 10, -8, 800));
  const Result result = rectify(scene.image);
  expect_outline(scene, result);
  EXPECT_GT(result.inner_iterations, 0);
  EXPECT_LT(scene.error(result), 0.1);
}

TEST(Sheet, NoOutlineComesWithAWindowOrAnEndlessTexture) {
  const Scene scene = on_desk(checker(15), camera(25, 10, -8, 800));
  EXPECT_FALSE(rectify(scene.image, scene.centre_window(150, 150)).outline);
  EXPECT_FALSE(rectify(photograph(checker(16), turn_and_skew(12), {200, 160}).image).outline);
  EXPECT_FALSE(rectify(photograph(bricks(14), camera(25, 10, -8, 800), picture).image).outline);
}

}  // namespace
}  // namespace tilt::scenes
