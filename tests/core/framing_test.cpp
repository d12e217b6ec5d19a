#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "base/geometry.hpp"
#include "features/camera.hpp"
#include "refine/description.hpp"
#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

using detail::degree;
using detail::operator-;
using testing::HasSubstr;

constexpr Size size{600, 400};
constexpr double focal = 600;
constexpr Transform about_middle{{{1, 0, 299.5}, {0, 1, 199.5}, {0, 0, 1}}};

Result result_for(const Transform& view, const Window& window) {
  const auto pose = detail::pose_of(compose(about_middle, view), window, Model::homography)
                        .value_or(detail::Pose{});
  Result result;
  result.reliable = true;
  result.window = window;
  detail::describe_pose(pose, result);
  Options options;
  options.focal_length = focal;
  detail::recover_camera(pose, size, options, result);
  return result;
}

bool shows(const Frame& frame, Point in_image, double room) {
  const Point at = point_in_frame(frame, in_image);
  return at.x > room - 0.51 && at.y > room - 0.51 && at.x < frame.size.width - room - 0.49 &&
         at.y < frame.size.height - room - 0.49;
}

TEST(Framing, APatchWithAMarginHoldsAllItsWindowAtItsTrueProportions) {
  std::minstd_rand random(7);
  std::uniform_real_distribution<double> lean(-35, 35);
  for (int trial = 0; trial < 20; ++trial) {
    const Transform view = camera(lean(random), lean(random), lean(random) / 2, focal);
    const Result result = result_for(view, {200, 160, 220, 70});
    FrameOptions options;
    options.margin = 6;
    const Frame frame = patch_frame(result, options);
    for (const Point corner :
         {Point{199.5, 159.5}, Point{419.5, 159.5}, Point{419.5, 229.5}, Point{199.5, 229.5}}) {
      EXPECT_TRUE(shows(frame, corner, 5.9)) << trial;
    }
    const Transform to_plane = compose(invert(compose(about_middle, view)), frame.transform);
    EXPECT_NEAR(to_plane[0][0] / to_plane[1][1], 1, 0.02) << trial;
    options.size = {0, 32};
    EXPECT_NEAR(patch_frame(result, options).size.width,
                32.0 * frame.size.width / frame.size.height, 1);
    options.size = {100, 32};
    EXPECT_EQ(patch_frame(result, options).size.width, 100);
  }
}

TEST(Framing, BadMarginsAndSizesAreRefused) {
  const Result result = result_for(identity_transform, {0, 0, 50, 50});
  FrameOptions options;
  for (const double margin : {-1.0, 1e12, std::nan("")}) {
    options.margin = margin;
    EXPECT_THROW(patch_frame(result, options), Error);
  }
  options.margin.reset();
  options.size = {-3, 4};
  EXPECT_THROW(patch_frame(result, options), Error);
}

TEST(Framing, ACropWithNoGapsIsNeverASliver) {
  for (const Crop crop : {Crop::valid, Crop::aspect}) {
    for (const double yaw : {10, 35, 60, 70}) {
      const Frame frame = full_frame(result_for(camera(yaw, 20, 3, focal), {60, 20, 440, 340}),
                                     size, {false, crop, 4, {}});
      const double ratio = 1.0 * frame.size.width / frame.size.height;
      EXPECT_NEAR(ratio, 1.5, crop == Crop::aspect ? 0.01 : 1) << yaw;
      EXPECT_TRUE(yaw == 35 || (frame.strength == 1) == (yaw == 10)) << yaw;
      const Point last{frame.size.width - 1.0, frame.size.height - 1.0};
      for (const Point corner : {Point{}, Point{last.x, 0}, last, Point{0, last.y}}) {
        EXPECT_TRUE(shows({identity_transform, size}, point_in_image(frame, corner), 0)) << yaw;
      }
    }
  }
}

TEST(Framing, AnyPoseHasACropWithNoGaps) {
  std::minstd_rand random(3);
  std::uniform_real_distribution<double> share(0, 1);
  for (int trial = 0; trial < 12; ++trial) {
    const Window window{static_cast<int>(500 * share(random)),
                        static_cast<int>(100 * share(random)), 90, 290};
    Result result = result_for(
        camera(120 * share(random) - 60, 80 * share(random) - 40, 40 * share(random) - 20, 300),
        window);
    result.subject = Subject::facade;
    const Frame frame =
        full_frame(result, size, {false, trial % 2 == 0 ? Crop::valid : Crop::aspect, 4, {}});
    EXPECT_GT(frame.size.width * frame.size.height, 0.1 * size.width * size.height) << trial;
  }
}

TEST(Framing, AWeakerCorrectionStillLevelsTheHorizon) {
  // The wall's x axis and its normal both vanish on the horizon.
  const Transform view = camera(30, 15, 8, focal);
  const Transform turned_aside = camera(-60, 15, 8, focal);
  for (const bool verticals : {false, true}) {
    FrameOptions options;
    options.verticals = verticals;
    for (const double strength : {0.3, 0.8}) {
      options.strength = strength;
      const Frame frame = full_frame(result_for(view, {150, 100, 300, 200}), size, options);
      const Transform to_frame = compose(invert(frame.transform), about_middle);
      const auto vanishing = [&](const Transform& wall) {
        const Transform seen = compose(to_frame, wall);
        return Point{seen[0][0] / seen[2][0], seen[1][0] / seen[2][0]};
      };
      const Point horizon = vanishing(view) - vanishing(turned_aside);
      EXPECT_NEAR(std::atan(horizon.y / horizon.x) / degree, 0, 0.01);
    }
  }
}

TEST(Framing, AWeakerCorrectionDoesNotToppleASteepWall) {
  const Result result = result_for(camera(65, 28, 0, focal), {270, 100, 60, 200});
  FrameOptions options;
  for (const double strength : {0.4, 0.6, 0.8}) {
    options.strength = strength;
    const Frame frame = full_frame(result, size, options);
    const Point upright = point_in_frame(frame, {299.5, 210}) - point_in_frame(frame, {299.5, 190});
    EXPECT_LT(std::abs(std::atan(upright.x / upright.y)), 9 * degree) << strength;
  }
}

TEST(Boxes, AreTakenAsTheyComeAndABadOneFailsAlone) {
  const Scene scene = photograph(checker(10), turn_and_skew(7), {200, 150});
  const std::vector<Result> results = Solver().rectify_boxes(scene.image, {{20.4, 30.6, 80.2, 70},
                                                                           {500, 0, 50, 50},
                                                                           {-2.5, 90, 90, 62},
                                                                           {9, 9, 3, 50},
                                                                           {NAN, 0, 50, 50}});
  ASSERT_EQ(results.size(), 5);
  EXPECT_EQ(results[0].transform, rectify(scene.image, {20, 30, 81, 71}).transform);
  EXPECT_EQ(results[2].transform, rectify(scene.image, {0, 90, 88, 60}).transform);
  for (const int bad : {1, 3, 4}) {
    EXPECT_EQ(results[bad].status, Status::error);
    EXPECT_THAT(results[bad].message, HasSubstr("window"));
    EXPECT_THROW(patch_frame(results[bad]), Error);
  }
}

}  // namespace
}  // namespace tilt::scenes
