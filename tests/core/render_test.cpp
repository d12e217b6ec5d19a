#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <random>

#include "backend/resampler.hpp"
#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

Transform scaling(double factor) { return {{{factor, 0, 0}, {0, factor, 0}, {0, 0, 1}}}; }

bool same_pixels(const Image& a, const Image& b) {
  return a.width() == b.width() && a.height() == b.height() && a.format() == b.format() &&
         std::memcmp(a.row(0), b.row(0), a.stride() * a.height()) == 0;
}

/// How much wider than high a square of the plane comes out.
double squareness(const Scene& scene, const Frame& frame) {
  const Transform to_frame = compose(invert(frame.transform), scene.truth);
  const Point origin = map_point(to_frame, {0, 0});
  return (map_point(to_frame, {50, 0}).x - origin.x) / (map_point(to_frame, {0, 50}).y - origin.y);
}

TEST(Warp, TheIdentityKeepsEverySample) {
  Image image(7, 5, PixelFormat::bgr16);
  for (int i = 0; i < 7 * 5 * 3; ++i) {
    image.row<std::uint16_t>(0)[i] = 65535 - 611 * i;
  }
  EXPECT_TRUE(same_pixels(warp(image, {identity_transform, {7, 5}}), image));
}

TEST(Warp, ShrinksFineTextureToGreyWithoutAliasing) {
  const Image fine = photograph(checker(1), identity_transform, {300, 300}).image;
  const Image small = warp(fine, {scaling(6), {49, 49}});
  for (int x = 1; x < 49; ++x) {
    EXPECT_NEAR(small.row(20)[x], 127.5, 2);
  }
}

TEST(Warp, HiddenColourDoesNotBleedAndTheOutsideIsEmpty) {
  Image image(2, 1, PixelFormat::gray_alpha8);
  std::copy_n(std::array<std::uint8_t, 4>{40, 255, 250, 0}.begin(), 4, image.row(0));
  const Image wide = warp(image, {scaling(0.5), {5, 1}});
  EXPECT_EQ(wide.row(0)[2], 40);
  EXPECT_EQ(wide.row(0)[3], 128);
  EXPECT_EQ(wide.row(0)[9], 0);
}

TEST(Warp, EqualsTheFilterForOnePixelOnAnyThreadCount) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> unit(-1, 1);
  for (int trial = 0; trial < 24; ++trial) {
    Image image(300 + trial, 350, format_of({1 + trial % 4, 1}));
    std::generate(image.row(0), image.row(image.height()), [&] { return 128 + random() % 128; });
    const Frame frame{
        compose(compose({{{1, 0, 150}, {0, 1, 170}, {0, 0, 1}}},
                        camera(60 * unit(random), 60 * unit(random), 180 * unit(random), 200)),
                scaling(std::pow(3, unit(random)))),
        {150, 70}};
    const Image warped = warp_on_threads(image, frame, {}, 1);
    ASSERT_TRUE(same_pixels(warped, warp_on_threads(image, frame, {}, 2)));
    const detail::Resampler<std::uint8_t> reference(image, {});
    const detail::Projection<double> projection(detail::facing_forward(frame));
    std::vector<std::uint8_t> row(warped.stride());
    for (int v = 0; v < warped.height(); ++v) {
      for (int u = 0; u < warped.width(); ++u) {
        reference.write_pixel(projection, u, v, row.data());
      }
      ASSERT_TRUE(std::equal(row.begin(), row.end(), warped.row(v),
                             [](int a, int b) { return std::abs(a - b) <= 2; }))
          << trial << ", row " << v;
    }
  }
}

TEST(Warp, ASlightTurnOfABilevelPageTakesTheNearestPixels) {
  std::mt19937 random(4);
  Image page(90, 70, PixelFormat::gray8);
  std::generate(page.row(0), page.row(70), [&] { return 255 * (random() % 2); });
  for (const double degrees : {0.0, 0.3, -4.0, 13.0}) {
    const Frame frame{compose({{{1, 0, -7.3}, {0, 1, -5.1}, {0, 0, 1}}}, turn_and_skew(degrees)),
                      {110, 85},
                      fill_named("white")};
    const Image out = warp_bilevel(page, frame);
    for (int i = 0; i < 110 * 85; ++i) {
      const int v = i / 110;
      const Point at = map_point(frame.transform, {1.0 * (i % 110), 1.0 * v});
      const bool is_inside = at.x > -0.5 && at.x < 89.5 && at.y > -0.5 && at.y < 69.5;
      ASSERT_EQ(out.row(0)[i], is_inside ? page.row(std::lround(at.y))[std::lround(at.x)] : 255)
          << degrees;
    }
  }
}

TEST(Deskew, LevelsAPageAndGivesItsCornersThePapersColour) {
  const Texture page = framed(print(18), {300, 400}, plain(222));
  const Deskewed done = deskew(photograph(page, turn_and_skew(-4), {420, 560}).image);
  EXPECT_EQ(done.skew.action, Levelling::turned);
  EXPECT_NEAR(done.skew.rotation_degrees, -4, 0.1);
  EXPECT_EQ(*done.image.row(0), 222);
  const Deskewed again = deskew(done.image);
  EXPECT_EQ(again.skew.action, Levelling::level);
  EXPECT_TRUE(same_pixels(again.image, done.image));
}

TEST(Deskew, MeasuresOnThePaperWhenPixelsAreOblong) {
  DeskewOptions fax;
  fax.pixel_aspect = 2;
  const Transform pose = compose({{{1, 0, 0}, {0, 0.5, 0}, {0, 0, 1}}}, turn_and_skew(4));
  const Image page = photograph(framed(print(36), {600, 800}, plain(222)), pose, {800, 500}).image;
  EXPECT_NEAR(deskew(page, fax).skew.rotation_degrees, 4, 0.2);

  const Transform sideways = compose({{{1, 0, 0}, {0, 0.5, 0}, {0, 0, 1}}}, turn_and_skew(93));
  const Image lying =
      photograph(framed(print(36), {800, 600}, plain(222)), sideways, {800, 500}).image;
  EXPECT_NEAR(deskew(lying, fax).skew.rotation_degrees, 3, 0.2);
}

TEST(Frames, AnUnreliableResultWarpsNothingUnlessForced) {
  const Image image = photograph(stripes(6), turn_and_skew(20), {120, 100}).image;
  const Result result = rectify(image, {0, 0, 120, 100});
  ASSERT_FALSE(result.reliable);
  EXPECT_TRUE(same_pixels(warp(image, patch_frame(result)), image));
  EXPECT_TRUE(same_pixels(warp(image, full_frame(result, {120, 100})), image));
  FrameOptions options;
  options.force = true;
  EXPECT_EQ(patch_frame(result, options).transform, result.transform);
}

TEST(Frames, ASquareComesOutSquareFromTheVanishingPoints) {
  const Scene scene = photograph(checker(16), camera(40, 20, 5, 450), {320, 280});
  const Result result = rectify(scene.image, {110, 50, 170, 150});
  EXPECT_NEAR(result.focal_length.value_or(0), 450, 15);
  EXPECT_NEAR(squareness(scene, full_frame(result, {320, 280})), 1, 0.02);
}

TEST(Frames, OneVanishingPointNeedsTheFocalLength) {
  const Scene scene = photograph(checker(16), camera(45, 0, 0, 450), {320, 280});
  EXPECT_FALSE(rectify(scene.image, scene.centre_window(160, 160)).aspect_ratio);
  Options options;
  options.focal_length = 450;
  const Result result = rectify(scene.image, scene.centre_window(160, 160), options);
  EXPECT_NEAR(squareness(scene, full_frame(result, {320, 280})), 1, 0.02);
}

TEST(Frames, WithNoFocalLengthATypicalLensIsAssumed) {
  const double lens = 28 / std::hypot(36, 24) * std::hypot(480, 360);
  const Scene scene = photograph(checker(24), camera(55, 0, 0, lens), {480, 360});
  const Result result = rectify(scene.image, scene.centre_window(160, 160));
  EXPECT_NEAR(result.assumed_focal_length.value_or(0), lens, 0.02 * lens);
  EXPECT_NEAR(squareness(scene, full_frame(result, {480, 360})), 1, 0.03);
}

TEST(Frames, VerticalsAndStrengthCorrectOnlyInPart) {
  const Scene scene = photograph(checker(20), camera(30, 20, 0, 450), {320, 280});
  const Result result = rectify(scene.image, scene.centre_window(160, 160));
  const auto lean = [&](const FrameOptions& options, Point from, Point to) {
    const Transform to_frame =
        compose(invert(full_frame(result, {320, 280}, options).transform), scene.truth);
    const Point a = map_point(to_frame, from);
    const Point b = map_point(to_frame, to);
    return std::abs(std::remainder(std::atan2(b.y - a.y, b.x - a.x) * 180 / std::acos(-1.0), 90));
  };
  FrameOptions upright;
  upright.verticals = true;
  EXPECT_LT(lean(upright, {-80, -60}, {-80, 60}), 0.3);
  EXPECT_LT(lean(upright, {80, -60}, {80, 60}), 0.3);
  EXPECT_GT(std::max(lean(upright, {-80, 60}, {80, 60}), lean(upright, {-80, -60}, {80, -60})), 3);

  FrameOptions none;
  none.strength = 0;
  FrameOptions half;
  half.strength = 0.5;
  const double as_seen = lean(none, {80, -60}, {80, 60});
  EXPECT_GT(as_seen, 1);
  EXPECT_NEAR(lean(half, {80, -60}, {80, 60}), 0.5 * as_seen, 0.35 * as_seen);
}

TEST(Frames, KeepASubjectThatIsOffCentreAndSteep) {
  const Scene scene = photograph(checker(24), camera(50, 15, 0, 350), {480, 360});
  for (const Window window : {Window{30, 110, 130, 130}, Window{290, 110, 130, 130}}) {
    const Result result = rectify(scene.image, window);
    ASSERT_TRUE(result.reliable);
    for (const Crop crop : {Crop::none, Crop::valid, Crop::outline}) {
      FrameOptions options;
      options.crop = crop;
      const Frame frame = full_frame(result, {480, 360}, options);
      for (const Point corner : result.corners) {
        const Point at = map_point(invert(frame.transform), corner);
        EXPECT_TRUE(at.x > -2 && at.y > -2 && at.x < frame.size.width + 1 &&
                    at.y < frame.size.height + 1)
            << window.x << ", crop " << static_cast<int>(crop);
      }
      const Image out = warp(scene.image, frame);
      if (crop != Crop::outline) {  // With no outline, that keeps all at any cost.
        EXPECT_LT(std::count(out.row(0), out.row(out.height()), 0),
                  0.4 * out.width() * out.height());
      }
    }
  }
}

TEST(Frames, StayBoundedWithTheHorizonInViewAndCropToValidPixels) {
  const Scene scene = photograph(checker(24), camera(0, -55, 10, 160), {300, 300});
  const Result result = rectify(scene.image, {90, 150, 120, 110});
  ASSERT_LT(scene.error(result), 1);
  const Frame whole = full_frame(result, {300, 300});
  EXPECT_LE(whole.size.width * whole.size.height, 4 * 300 * 300);
  for (const Point& corner : result.corners) {
    const auto [x, y] = map_point(invert(whole.transform), corner);
    EXPECT_TRUE(x > -1 && x < whole.size.width && y > -1 && y < whole.size.height);
  }

  FrameOptions options;
  options.crop = Crop::valid;
  const Image valid = warp(scene.image, full_frame(result, {300, 300}, options));
  EXPECT_GT(valid.width() * valid.height(), 120 * 110);
  EXPECT_GT(*std::min_element(valid.row(0), valid.row(0) + valid.width() * valid.height()), 0);
}

TEST(Overlay, DrawsTheWindowRedAndTheQuadrilateralGreen) {
  const Scene scene = photograph(checker(12), turn_and_skew(20), {160, 160});
  const Result result = rectify(scene.image, {40, 40, 80, 80});
  const Image overlay = draw_overlay(scene.image, {result});
  const auto color = [&](Point at) {
    const std::uint8_t* pixel = overlay.row(std::lround(at.y)) + 3 * std::lround(at.x);
    return std::array<int, 3>{pixel[0], pixel[1], pixel[2]};
  };
  EXPECT_EQ(color({40, 40}), (std::array{255, 0, 0}));
  EXPECT_EQ(color(result.corners[1]), (std::array{0, 255, 0}));
  EXPECT_EQ(color({5, 5})[1], scene.image.row(5)[5]);
}

}  // namespace
}  // namespace tilt::scenes
