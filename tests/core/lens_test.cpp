#include <gmock/gmock.h>

#include <cmath>

#include "base/geometry.hpp"
#include "lens/opencv_form.hpp"
#include "support/curved_scenes.hpp"

namespace tilt::scenes {
namespace {

using detail::length_of;
using detail::operator-;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr Size size{400, 300};
constexpr double focal = 330;
constexpr double barrel = -0.25;

Calibration calibration_of(const std::vector<Image>& pictures) {
  return calibrate({pictures.begin(), pictures.end()});
}

std::vector<Image> views_of(const std::vector<Texture>& textures) {
  std::vector<Image> pictures;
  pictures.reserve(textures.size());
  for (const Texture& texture : textures) {
    pictures.push_back(
        calibration_view(texture, static_cast<int>(pictures.size()), focal, barrel, size).image);
  }
  return pictures;
}

Options through(double distortion) {
  Options options;
  options.lens = detail::opencv_form({{}, distortion, 0, focal / 250}, size);
  return options;
}

TEST(Calibrate, FindsTheLensFromAnyTexturesAndLeavesOutWhatDisagrees) {
  std::vector<Image> pictures =
      views_of({bricks(30), windows(26), checker(28), code(24), bricks(24)});
  pictures.push_back(calibration_view(checker(28), 2, 1.4 * focal, -0.1, size).image);
  pictures.push_back(photograph(clouds(20), identity_transform, size).image);
  pictures.push_back(calibration_view(checker(28), 1, focal, barrel, {300, 400}).image);
  const Calibration found = calibration_of(pictures);
  EXPECT_THAT(found.used, ElementsAre(true, true, true, true, true, false, false, false));
  EXPECT_THAT(found.reasons[7], HasSubstr("300x400"));
  EXPECT_TRUE(found.reliable);
  EXPECT_NEAR(found.focal_length, focal, std::min(0.01 * focal, 3 * found.focal_length_error));
  EXPECT_NEAR(found.distortion, barrel, 0.01);
  EXPECT_LT(length_of(found.principal_point - Point{199.5, 149.5}), 2);
}

TEST(Calibrate, SaysWhatThePicturesCannotFix) {
  std::vector<Image> head_on;
  for (const double turn : {0, 12, -20}) {
    head_on.push_back(through_lens(checker(28), turn_and_skew(turn), barrel, size).image);
  }
  const Calibration found = calibration_of(head_on);
  EXPECT_FALSE(found.reliable || found.lens.knows_focal_length);
  EXPECT_THAT(found.doubts, ElementsAre(HasSubstr("focal length")));
  EXPECT_NEAR(found.distortion, barrel, 0.01);

  const Calibration none =
      calibration_of({Image(50, 50, PixelFormat::gray8), Image(1, 1, PixelFormat::rgb8)});
  EXPECT_FALSE(none.reliable);
  EXPECT_THAT(none.used, ElementsAre(false, false));
  EXPECT_THROW(calibration_of({}), Error);
  EXPECT_THAT([] { calibrate({ImageView()}); }, ThrowsMessage<Error>(HasSubstr("index 0")));
  CalibrateOptions stopped;
  stopped.should_stop = [] { return true; };
  EXPECT_THAT(calibrate({head_on[0], head_on[1]}, stopped).used, ElementsAre(false, false));
}

TEST(Lens, OpenCvsFormFollowsTheDivisionModelToTheCorners) {
  constexpr Size large{4000, 3000};
  for (const double k1 : {0.1, 0.0, -0.1, -0.3, -0.55, -0.7}) {
    const detail::DivisionLens lens{{0.01, -0.02}, k1, 0.1 * k1, 0.7};
    Frame undistorted{identity_transform, large, {}, Curve()};
    undistorted.curve->lens = detail::opencv_form(lens, large);
    for (const Point seen : {Point{0.8, 0.6}, Point{-0.8, 0.6}, Point{0.5, 0}, Point{0.1, -0.2}}) {
      const Eigen::Vector3d ray = lens.undistorted(seen);
      const Point ideal{lens.centre.x + ray.x() / ray.z(), lens.centre.y + ray.y() / ray.z()};
      EXPECT_LT(length_of(point_in_image(undistorted, map_point(detail::to_pixels(large), ideal)) -
                          map_point(detail::to_pixels(large), seen)),
                0.5)
          << k1;
    }
  }
}

TEST(Lens, ServesEveryCallInThePicturesOwnPixels) {
  const CurvedScene scene = calibration_view(windows(16), 0, focal, barrel, size);
  const Window window{20, 30, 200, 160};
  Options options = through(barrel);
  options.keep_parts = true;
  const Result given = rectify(scene.image, window, options);
  EXPECT_EQ(given.window.width, window.width);
  EXPECT_LT(length_of(point_in_image(given, {99.5, 79.5}) - detail::centre_of(window)), 2);
  EXPECT_NEAR(given.focal_length.value_or(0), focal, 1e-6);
  const auto span = [&](Point to) {
    return length_of(scene.to_plane(point_in_image(given, to)) -
                     scene.to_plane(point_in_image(given, {-0.5, -0.5})));
  };
  EXPECT_NEAR(given.aspect_ratio.value_or(0), span({199.5, -0.5}) / span({-0.5, 159.5}), 0.02);
  EXPECT_EQ(Solver().rectify_all(scene.image, {window, window}, options)[1].transform,
            given.transform);

  Tracker tracker(window, options);
  tracker.track(scene.image);
  const auto [followed, tracking] = tracker.track(scene.image);
  EXPECT_EQ(tracking, Tracking::followed);
  EXPECT_EQ(followed.window.height, window.height);
  for (const Result& result : {given, followed, rectify(scene.image, options)}) {
    EXPECT_TRUE(result.reliable && result.lens);
    EXPECT_LT(scene.error(result), 0.4);
  }
}

TEST(Lens, UndistortsAPictureWithNoPlaneAndScalesToSmallerCopies) {
  const Options options = through(barrel);
  const Size half{size.width / 2, size.height / 2};
  const Result result = rectify(photograph(clouds(12), identity_transform, half).image, options);
  ASSERT_FALSE(result.reliable);
  const Frame frame = full_frame(result, half, {false, Crop::same, 4, {}});
  // A pixel at d from the middle shows what a pinhole would at d / (1 + k·d²).
  EXPECT_NEAR(point_in_frame(frame, {99.5 + 62.5, 74.5}).x, 99.5 + 62.5 / (1 + barrel / 4), 0.05);
  EXPECT_THAT([&] { rectify(Image(300, 300, PixelFormat::gray8), options); },
              ThrowsMessage<Error>(HasSubstr("other proportions")));
}

TEST(Lens, AMalformedOneIsRefused) {
  for (const Lens& lens :
       {Lens{{}}, Lens{identity_transform, {NAN}}, Lens{identity_transform, std::vector(12, 0.1)},
        Lens{identity_transform, {}, {-1, 5}}}) {
    EXPECT_THROW(undistorted_frame(lens, size), Error);
  }
  EXPECT_THROW(undistorted_frame({identity_transform, {-50}}, size), Error);  // It folds at once.
}

TEST(Lens, ASmallWindowTakesTheDistortionOfThePictureOrIsDoubted) {
  const Transform pose = camera(10, 5, 4, focal);
  const Window small{165, 115, 70, 70};
  const Result amid_lines =
      rectify(through_lens(checker(12), pose, -0.4, size).image, small, with_model(Model::lens));
  EXPECT_TRUE(amid_lines.reliable);
  EXPECT_NEAR(amid_lines.distortion.value_or(0), -0.4, 0.02);
  const Result alone =
      rectify(through_lens(framed(checker(6), {36, 36}, plain(128)), pose, -0.4, size).image,
              {182, 132, 36, 36}, with_model(Model::lens));
  EXPECT_TRUE(!alone.reliable || std::abs(alone.distortion.value_or(0) + 0.4) < 0.1)
      << alone.confidence;
}

TEST(Lens, APictureIsUndistortedBeyondItsPlanesHorizon) {
  const CurvedScene scene = through_lens(checker(20), camera(62, 0, 0, 250), barrel, size);
  FrameOptions plain_view{true, Crop::same, 4, {}};
  plain_view.strength = 0;
  const Frame frame = full_frame(rectify(scene.image, {130, 90, 140, 120}, with_model(Model::lens)),
                                 size, plain_view);
  for (const Point corner : {Point{0, 0}, Point{399, 0}, Point{399, 299}, Point{0, 299}}) {
    EXPECT_TRUE(std::isfinite(point_in_image(frame, corner).x));
  }
}

TEST(Lens, ANominalFocalLengthGivesWayToAClearlyLongerOne) {
  const Scene scene = photograph(checker(16), camera(30, 25, 5, 600), size);
  Options options;
  options.focal_length = 300;
  EXPECT_EQ(rectify(scene.image, scene.centre_window(300, 220), options).focal_length, 300);
  options.focal_length_is_nominal = true;
  EXPECT_NEAR(rectify(scene.image, scene.centre_window(300, 220), options).focal_length.value_or(0),
              600, 20);
  options.focal_length = 580;
  EXPECT_EQ(rectify(scene.image, scene.centre_window(300, 220), options).focal_length, 580);
}

}  // namespace
}  // namespace tilt::scenes
