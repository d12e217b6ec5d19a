#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

void expect_solved(const Scene& scene, const Window& window, const Options& options = {},
                   double degrees = 0.5) {
  const Result result = rectify(scene.image, window, options);
  EXPECT_LT(scene.error(result), degrees);
  EXPECT_TRUE(result.reliable) << to_string(result.doubt);
  EXPECT_LE(std::abs(result.rotation_degrees), 60);
}

Scene leaning_windows() { return photograph(windows(9), camera(25, -15, 12, 400), {220, 200}); }

TEST(Rectify, EveryMethodUndoesAKnownWarpInEitherPrecision) {
  const Scene scene = photograph(checker(10), camera(15, 10, 6, 200), {110, 110});
  for (const Method method :
       {Method::fast, Method::adm, Method::ladmap, Method::ladmap_vws, Method::ladmap_vws_svdws}) {
    for (const Precision precision : {Precision::float32, Precision::float64}) {
      SCOPED_TRACE(to_string(method));
      Options options;
      options.method = method;
      options.precision = precision;
      options.start = Start::identity;
      expect_solved(scene, scene.centre_window(60, 52), options);
    }
  }
}

TEST(Rectify, SolvesRandomCameraPosesAndWindowShapes) {
  std::mt19937 random(3);
  const auto between = [&](int least, int most) {
    return std::uniform_int_distribution(least, most)(random);
  };
  for (const auto& [name, texture] : regular_textures(14)) {
    for (int trial = 0; trial < 3; ++trial) {
      SCOPED_TRACE(name + std::to_string(trial));
      const int yaw = between(-45, 45);
      const int pitch = between(-35, 35);
      const Scene scene =
          photograph(texture, camera(yaw, pitch, between(-180, 180), 500), {240, 240});
      const int width = between(100, 180);
      expect_solved(scene, scene.centre_window(width, between(100, 180)), {}, 1);
    }
  }
}

TEST(Rectify, SolvesAnyTurnAndSkew) {
  for (int turn = -80; turn <= 90; turn += 34) {
    for (const double skew : {-1.0, 0.3, 1.0}) {
      SCOPED_TRACE(std::to_string(turn) + " " + std::to_string(skew));
      const Scene scene = photograph(checker(15), turn_and_skew(turn, skew), {180, 180});
      expect_solved(scene, scene.centre_window(90, 90), with_model(Model::affine));
    }
  }
}

TEST(Rectify, ReportsTheSmallestTurnClockwiseAndMatchingCorners) {
  const Scene scene = photograph(bricks(12), turn_and_skew(110), {200, 200});
  const Result result = rectify(scene.image, {50, 60, 100, 80}, with_model(Model::euclidean));
  EXPECT_NEAR(result.rotation_degrees, 20, 0.1);
  const auto& [top_left, top_right, bottom_right, bottom_left] = result.corners;
  EXPECT_GT(top_right.y, top_left.y);
  EXPECT_NEAR(std::hypot(top_right.x - top_left.x, top_right.y - top_left.y), 99, 1e-6);
  EXPECT_NEAR(map_point(result.transform, {99, 79}).x, bottom_right.x, 1e-9);
  EXPECT_NEAR(map_point(result.transform, {0, 79}).y, bottom_left.y, 1e-9);
  EXPECT_EQ(result.device, "cpu");
  EXPECT_EQ(result.status, Status::converged);
}

TEST(Rectify, LeavesAStraightTextureStraight) {
  const Scene scene = photograph(code(12), identity_transform, {160, 160});
  expect_solved(scene, {0, 0, 160, 160}, {}, 0.1);
}

TEST(Rectify, SurvivesCorruption) {
  Scene scene = photograph(checker(20), turn_and_skew(10), {260, 260});
  corrupt(scene.image, 0.7, 1);
  expect_solved(scene, scene.centre_window(160, 160), with_model(Model::affine));
}

TEST(Rectify, SurvivesCorruptionAtAnyTurnAndSkew) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> share(-1, 1);
  for (const Texture& texture : {tartan(9), code(9), windows(24)}) {
    const double turn = 45 * share(random);
    Scene scene = photograph(texture, turn_and_skew(turn, 0.5 * share(random)), {260, 260});
    corrupt(scene.image, 0.65, random());
    expect_solved(scene, scene.centre_window(160, 160), with_model(Model::affine));
  }
}

TEST(Rectify, KeepsSpecklesInTheSparsePart) {
  Scene scene = photograph(checker(20), turn_and_skew(0), {200, 200});
  corrupt(scene.image, 0.3, 1);
  Options options;
  options.keep_parts = true;
  const Result result = rectify(scene.image, scene.centre_window(120, 120), options);
  int struck = 0;
  for (int y = 0; y < 120; ++y) {
    const float* row = result.sparse.row<float>(y);
    struck +=
        static_cast<int>(std::count_if(row, row + 120, [](float e) { return std::abs(e) > 20; }));
  }
  EXPECT_NEAR(struck / 14400.0, 0.3, 0.1);
}

TEST(Rectify, SurvivesUnevenLightAndAnOccluder) {
  const Texture plain = tartan(12);
  const Texture spoiled = [&](double x, double y) {
    const double light = 0.6 + 0.4 * std::tanh((x + 2 * y) / 40);
    return std::hypot(x - 20, 1.5 * (y + x / 2)) < 25 ? 250 : light * plain(x, y);
  };
  const Scene scene = photograph(spoiled, camera(-30, 20, -8, 400), {260, 260});
  expect_solved(scene, scene.centre_window(170, 150));
}

TEST(Rectify, FollowsAFaintTextureAndNotTheWireOrShadowAcrossIt) {
  const Texture plain = windows(10);
  for (const double slope : {-0.45, 0.3, 0.6}) {
    SCOPED_TRACE(slope);
    const Texture spoiled = [&](double x, double y) {
      const double light = x > 15 + 0.7 * slope * y ? 1 : 0.5;
      return std::abs(y - slope * x + 20) < 2 ? 255 : light * (90 + 0.2 * plain(x, y));
    };
    const Scene scene = photograph(spoiled, camera(20, -15, 6, 400), {260, 260});
    expect_solved(scene, scene.centre_window(170, 150));
  }
}

TEST(Rectify, FollowsTheRowsOfADotLatticeAndNotItsDiagonals) {
  const Texture dots = [](double x, double y) {
    return std::hypot(std::remainder(x, 17), std::remainder(y, 19)) < 3.5 ? 40 : 200;
  };
  for (const double yaw : {-30, -15, 20, 35}) {
    SCOPED_TRACE(yaw);
    const Scene scene = photograph(dots, camera(yaw, 20, yaw / 2, 500), {300, 300});
    expect_solved(scene, scene.centre_window(200, 180));
  }
}

TEST(Rectify, SolvesANarrowWindowEitherWayRound) {
  const Scene scene = photograph(checker(7), turn_and_skew(8, 0.2), {140, 140});
  expect_solved(scene, scene.centre_window(90, 20), with_model(Model::affine), 1);
  expect_solved(scene, scene.centre_window(20, 90), with_model(Model::affine), 1);
}

TEST(Rectify, DoesNotTakeTheImagesEdgeForTexture) {
  const Scene scene = photograph(tartan(10), turn_and_skew(4), {120, 100});
  expect_solved(scene, {0, 0, 120, 100}, {}, 0.2);
}

TEST(Rectify, DoesNotTakeTransparentPixelsForTexture) {
  const Scene scene = photograph(windows(9), turn_and_skew(14), {160, 160});
  const Scene decoy = photograph(checker(9), turn_and_skew(-20), {160, 160});
  Image image(160, 160, PixelFormat::gray_alpha8);
  for (int y = 0; y < 160; ++y) {
    for (int x = 0; x < 160; ++x) {
      const bool hidden = x > 70;
      image.row(y)[2 * x] = (hidden ? decoy : scene).image.row(y)[x];
      image.row(y)[2 * x + 1] = hidden ? 0 : 255;
    }
  }
  EXPECT_LT(scene.error(rectify(image, {10, 10, 140, 140}, with_model(Model::affine))), 0.3);
}

TEST(Rectify, DoesNotDependOnTheRangeOfGreyLevels) {
  const Scene scene = leaning_windows();
  const Window window = scene.centre_window(120, 110);
  const Result plain = rectify(scene.image, window);
  for (const float scale : {-1.0F, 1e-30F, 1e30F}) {
    Image image(220, 200, PixelFormat::gray32f);
    for (int y = 0; y < 200; ++y) {
      std::transform(scene.image.row(y), scene.image.row(y) + 220, image.row<float>(y),
                     [&](float level) { return scale * level; });
    }
    const Result scaled = rectify(image, window);
    EXPECT_NEAR(scaled.corners[0].x, plain.corners[0].x, 0.05) << scale;
    EXPECT_NEAR(scaled.confidence, plain.confidence, 0.01) << scale;
  }
}

TEST(Rectify, SolvesAtTheResolutionAskedFor) {
  const Scene scene = photograph(windows(25), camera(20, 10, 5, 1200), {600, 480});
  for (const auto& [resolution, width] : {std::pair{auto_resolution, 250},
                                          {full_resolution, 500},
                                          {64, 64},
                                          {333, 333},
                                          {900, 500}}) {
    Options options;
    options.resolution = resolution;
    const Result result = rectify(scene.image, scene.centre_window(500, 400), options);
    EXPECT_EQ(result.solved_size.width, width);
    EXPECT_EQ(result.solved_size.height, std::lround(0.8 * width));
    EXPECT_LT(scene.error(result), 0.3);
  }
}

TEST(Rectify, PartsAddUpToThePatchAndSplitOffTheDamage) {
  Scene scene = photograph(checker(10), identity_transform, {120, 120});
  const Image clean = scene.image;
  corrupt(scene.image, 0.05, 1);
  Options options = with_model(Model::euclidean);
  options.keep_parts = true;
  for (const Window& window : {Window{20, 30, 80, 60}, Window{30, 20, 60, 80}}) {
    const Result result = rectify(scene.image, window, options);
    const auto bilinear = [&](Point at) {
      const auto along = [&, left = static_cast<int>(at.x)](int y) {
        const std::uint8_t* pixels = scene.image.row(y) + left;
        return pixels[0] + (at.x - left) * (pixels[1] - pixels[0]);
      };
      const auto top = static_cast<int>(at.y);
      return along(top) + (at.y - top) * (along(top + 1) - along(top));
    };
    double worst_sum = 0;
    double mean_error = 0;
    for (int y = 0; y < window.height; ++y) {
      for (int x = 0; x < window.width; ++x) {
        const float low_rank = result.low_rank.row<float>(y)[x];
        const double level = bilinear(map_point(result.transform, {1.0 * x, 1.0 * y}));
        worst_sum =
            std::max(worst_sum, std::abs(low_rank + result.sparse.row<float>(y)[x] - level));
        mean_error += std::abs(low_rank - clean.row(window.y + y)[window.x + x]) / (80 * 60);
      }
    }
    EXPECT_LT(worst_sum, 0.05);
    EXPECT_LT(mean_error, 1);
    EXPECT_LE(result.rank, 3);
  }
}

TEST(Rectify, StartsFromAGivenTransform) {
  const Scene scene = photograph(checker(10), turn_and_skew(35, 0.6), {160, 160});
  Options options;
  options.initial_transform = compose(scene.truth, turn_and_skew(45));  // Along the diagonals.
  EXPECT_GT(scene.error(rectify(scene.image, scene.centre_window(80, 80), options)), 30);
  options.initial_transform = compose(scene.truth, turn_and_skew(2));
  EXPECT_LT(scene.error(rectify(scene.image, scene.centre_window(80, 80), options)), 0.1);
  options.model = Model::affine;  // No camera shears a square so far, which a homography doubts.
  expect_solved(scene, scene.centre_window(80, 80), options);
}

TEST(Rectify, FromTheWindowAsGivenItGrowsOutOfTheMiddle) {
  Options options;
  options.model = Model::affine;
  options.start = Start::identity;
  for (const Texture& texture : {checker(13), windows(14)}) {
    for (const auto& [turn, skew] : {std::pair{24.0, 0.0}, {0.0, 0.5}, {15.0, 0.6}}) {
      const Scene scene = photograph(texture, turn_and_skew(turn, skew), {200, 200});
      expect_solved(scene, scene.centre_window(100, 100), options);
    }
  }
}

TEST(Rectify, WarmStartsSpareMostIterationsAndCayleyStepsMostSvds) {
  const Scene scene = leaning_windows();
  const auto by = [&](Method method, double tolerance = Options{}.inner_tolerance) {
    Options options;
    options.inner_tolerance = tolerance;
    options.method = method;
    return rectify(scene.image, scene.centre_window(120, 110), options);
  };
  const Result cold = by(Method::adm);
  const Result warm = by(Method::ladmap_vws);
  const Result warmest = by(Method::ladmap_vws_svdws);
  EXPECT_EQ(warm.full_factorisations, warm.inner_iterations);
  EXPECT_LE(5 * warmest.full_factorisations, warmest.inner_iterations);
  EXPECT_LT(by(Method::adm, 0.01).inner_iterations, cold.inner_iterations);
  EXPECT_THROW(by(Method::adm, 0), Error);
  for (const Result& result : {warm, warmest}) {
    EXPECT_LT(3 * result.inner_iterations, cold.inner_iterations);
    EXPECT_LT(scene.error(result), scene.error(cold) + 0.02);
  }
}

TEST(Rectify, StopsWhenCancelledOrOutOfIterations) {
  const Scene scene = leaning_windows();
  Options options;
  options.on_iteration = [](const Progress& progress) { return progress.outer_iterations < 2; };
  const Result cancelled = rectify(scene.image, scene.centre_window(120, 110), options);
  EXPECT_EQ(cancelled.status, Status::cancelled);
  EXPECT_EQ(cancelled.outer_iterations, 2);
  EXPECT_EQ(cancelled.doubt, Doubt::unfinished);

  options = {};
  options.max_outer_iterations = 1;
  EXPECT_EQ(rectify(scene.image, scene.centre_window(120, 110), options).status,
            Status::iteration_limit);
}

TEST(Rectify, ReadsOnlyTheWindowsSurroundings) {
  Image image(1000, 1000, PixelFormat::gray32f);
  image.row<float>(999)[999] = NAN;
  EXPECT_EQ(rectify(image, {0, 0, 100, 100}).status, Status::no_texture);
}

}  // namespace
}  // namespace tilt::scenes
