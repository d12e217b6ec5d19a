#include <gtest/gtest.h>

#include <cmath>

#include "refine/planar_refiner.hpp"
#include "refine/weak_axis.hpp"
#include "support/film.hpp"
#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

constexpr double focal_length = 700;

/// Of the angle in space between the result's axes.
double cosine_through_lens(const Result& result, Size image) {
  const Transform to_rays{
      {{1, 0, -(image.width - 1) / 2.0}, {0, 1, -(image.height - 1) / 2.0}, {0, 0, focal_length}}};
  const auto [x, y, z] = compose(to_rays, result.transform);
  return (x[0] * x[1] + y[0] * y[1] + z[0] * z[1]) /
         (std::hypot(x[0], y[0], z[0]) * std::hypot(x[1], y[1], z[1]));
}

TEST(Street, TheBuildingIsPreferredToABolderPatternInFrontOfIt) {
  const Texture wall = [panes = windows(24)](double x, double y) { return 90 + panes(x, y) / 3; };
  const Texture lorry = [squares = checker(9)](double x, double y) {
    return squares(0.9 * x + 0.4 * y, 0.9 * y - 0.4 * x);
  };
  for (const double yaw : {-30, 20}) {
    const Scene scene =
        photograph(framed(lorry, {130, 110}, wall), camera(yaw, 15, 3, focal_length), {640, 480});
    const Result result = rectify(scene.image);
    EXPECT_TRUE(result.reliable) << yaw;
    EXPECT_LT(scene.error(result), 0.5) << yaw;
    EXPECT_GT(result.window.width, 300) << yaw;
  }
}

TEST(Street, CoursesThatAreNotEvenlySpacedCorrectTheTaperOfAWall) {
  const Scene scene = photograph(bricks(14), camera(20, 15, 3, focal_length), {320, 320});
  const Window window = scene.centre_window(200, 200);
  const auto context = Device::cpu().provider().open();
  detail::Survey survey(*context);
  survey.look_at(detail::import_region(context->imaging(), scene.image, {0, 0, 320, 320}), window,
                 Model::homography, detail::Speckles::kept);
  const detail::Pose truth =
      detail::pose_of(scene.truth, window, Model::homography).value_or(detail::Pose{});
  for (const double degrees : {-4, 0, 3}) {
    detail::Pose pose = truth;
    pose.taper[1] += degrees * detail::degree / detail::turn_per_taper(window, 1);
    EXPECT_LT(detail::distance(detail::with_even_courses(survey, pose), truth, window),
              0.6 * detail::degree)
        << degrees;
  }
}

TEST(Street, AClearlyLowerRankTakesAWallBeyondItsUncertainty) {
  const Scene scene = photograph(bricks(14), camera(20, 15, 3, focal_length), {320, 320});
  const Window window = scene.centre_window(200, 200);
  const auto context = Device::cpu().provider().open();
  detail::InnerLoop<float> inner(context->backend<float>(), context->memory());
  const auto loop = detail::make_outer_loop(*context, inner);
  const Options options;
  const detail::Call call{*loop,
                          detail::import_region(context->imaging(), scene.image, {0, 0, 320, 320}),
                          {320, 320},
                          options};
  detail::Hypothesis hypothesis = detail::measured(
      Subject::facade,
      {window, detail::pose_of(scene.truth, window, Model::homography).value_or(detail::Pose{})},
      Model::homography, {}, 0.3 * detail::degree);
  hypothesis.has_courses = true;
  hypothesis.pose.turn[1] += detail::degree;
  EXPECT_LT(scene.error(detail::PlanarRefiner(*context).refine(call, hypothesis).result), 0.3);
}

TEST(Street, ABrickWallEndsWhereItsRankIsLowest) {
  const Film film;
  for (int number = Film::cut; number < Film::frames; number += 5) {
    const Scene scene = film.frame(number);
    EXPECT_LT(scene.error(find_planes(scene.image, 1).front()), 0.5) << number;
  }
}

TEST(Lens, AKnownFocalLengthSquaresAnAxisThatIsLooselyHeld) {
  constexpr Size size{320, 320};
  double unknown = 0;
  double known = 0;
  for (const double pitch : {-30, -15, 20, 35}) {
    Scene scene = photograph(print(18), camera(25, pitch, 5, focal_length), size);
    corrupt(scene.image, 0.2, 1);
    const Window window = scene.centre_window(130, 90);
    unknown += std::abs(cosine_through_lens(rectify(scene.image, window), size));
    Options options;
    options.focal_length = focal_length;
    known += std::abs(cosine_through_lens(rectify(scene.image, window, options), size));
  }
  EXPECT_LT(known, unknown / 2);
}

TEST(Lens, ATextureThatIsTrulySkewedIsNotForcedSquare) {
  const Transform pose = compose(camera(25, 10, 5, focal_length), turn_and_skew(0, 0.4));
  const Scene scene = photograph(checker(14), pose, {320, 320});
  Options options;
  options.focal_length = focal_length;
  EXPECT_LT(scene.error(rectify(scene.image, scene.centre_window(200, 200), options)), 0.2);
}

TEST(Street, TheStairsOfAnEnlargedPictureDoNotTurnItsWall) {
  Image small(100, 80, PixelFormat::gray8);
  for (int y = 0; y < small.height(); ++y) {
    for (int x = 0; x < small.width(); ++x) {
      const Point at = map_point(turn_and_skew(-12), {x / 5.0, y / 5.0});
      small.row(y)[x] =
          std::lround(128 + 100 * std::tanh(5 * std::sin(at.x)) * std::tanh(5 * std::sin(at.y)));
    }
  }
  for (const double zoom : {4, 6, 9}) {
    const Image large = warp(small, {{{{1, 0, 0}, {0, 1, 0}, {0, 0, zoom}}},
                                     {static_cast<int>(99 * zoom), static_cast<int>(79 * zoom)}});
    EXPECT_NEAR(rectify(large).rotation_degrees, 12, 0.3) << zoom;
  }
}

}  // namespace
}  // namespace tilt::scenes
