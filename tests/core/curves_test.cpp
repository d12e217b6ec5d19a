// The models that bend: through a lens, and on a cylinder.

#include <gtest/gtest.h>

#include <random>

#include "backend/resampler.hpp"
#include "base/geometry.hpp"
#include "support/curved_scenes.hpp"

namespace tilt::scenes {
namespace {

using detail::length_of;
using detail::operator-;

const Window middle{90, 60, 220, 180};

CurvedScene barrel(const Texture& texture = checker(16), double distortion = -0.25) {
  return through_lens(texture, camera(18, -12, 8, 350), distortion, {400, 300});
}

Options with_focal_length(Model model, double focal_length) {
  Options options = with_model(model);
  options.focal_length = focal_length;
  return options;
}

Image transposed(const Image& image) {
  return warp(image, {{{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}}, {image.height(), image.width()}});
}

TEST(Lens, FindsTheCoefficientWithNoKnownPattern) {
  for (const auto& [name, texture] : regular_textures(14)) {
    for (const double distortion : {-0.25, 0.12}) {
      const CurvedScene scene = barrel(texture, distortion);
      const Result result = rectify(scene.image, middle, with_model(Model::lens));
      EXPECT_TRUE(result.reliable) << name;
      EXPECT_LT(scene.error(result), 0.3) << name;
      EXPECT_NEAR(result.distortion.value(), distortion, 0.025) << name;
    }
  }
}

TEST(Lens, APictureWithNoDistortionGetsNone) {
  for (const auto& [name, texture] : regular_textures(14)) {
    const CurvedScene scene = barrel(texture, 0);
    const Result result = rectify(scene.image, middle, with_model(Model::lens));
    EXPECT_EQ(result.distortion, 0) << name;
    EXPECT_LT(scene.error(result), 0.3) << name;
    EXPECT_EQ(rectify(scene.image, middle).suggested_model, std::nullopt) << name;
  }
}

TEST(Lens, GivesTheTrueProportionsAndACameraWhereTheFocalLengthIsKnown) {
  const CurvedScene scene = barrel();
  const Result result = rectify(scene.image, middle, with_focal_length(Model::lens, 350));
  EXPECT_EQ(result.camera_matrix, (Transform{{{350, 0, 199.5}, {0, 350, 149.5}, {0, 0, 1}}}));
  const auto side = [&](int to) {
    return length_of(scene.to_plane(result.corners[to]) - scene.to_plane(result.corners[0]));
  };
  EXPECT_NEAR(result.aspect_ratio.value(), side(1) / side(3), 0.01);
  const CurvedScene frontal = through_lens(checker(16), turn_and_skew(5), -0.25, {400, 300});
  EXPECT_FALSE(rectify(frontal.image, with_model(Model::lens)).distortion_coefficients);
}

TEST(Lens, TheValidCropKeepsMostOfAPictureWhoseSidesCaveIn) {
  const CurvedScene scene = through_lens(checker(16), turn_and_skew(1), -0.35, {400, 300});
  FrameOptions options;
  options.crop = Crop::valid;
  const Size size = full_frame(rectify(scene.image, {150, 60, 100, 180}, with_model(Model::lens)),
                               {400, 300}, options)
                        .size;
  EXPECT_GT(size.width * size.height, 400 * 300);
}

TEST(Cylinder, UnrollsABookPageWithASteepGutterAndItsShadow) {
  const CurvedScene scene = book_page({750, 1000});
  const Result result = rectify(scene.image, with_focal_length(Model::cylinder, 1000));
  EXPECT_TRUE(result.reliable);
  EXPECT_LT(scene.error(result), 1);
  EXPECT_LT(scene.unevenness(result), 0.15) << "letters keep their width";
  EXPECT_LT(scene.to_plane(result.mesh[8][0]).x, -0.9 * 283) << "the window reaches the gutter";
  const Result flat = rectify(scene.image, result.window);
  EXPECT_GT(scene.unevenness(flat), 0.3) << "twice what the cylinder may leave";
  EXPECT_EQ(flat.suggested_model, Model::cylinder);
}

TEST(Cylinder, UnrollsABottlesLabelAboutEitherAxis) {
  const CurvedScene upright = bottle_label({400, 400});
  const CurvedScene lying{transposed(upright.image), [&](Point p) {
                            return upright.to_plane({p.y, p.x});
                          }};
  const Options options = with_focal_length(Model::cylinder, 600);
  const Result result = rectify(upright.image, {80, 90, 240, 220}, options);
  EXPECT_TRUE(result.reliable);
  EXPECT_LT(upright.error(result), 0.5);
  EXPECT_LT(upright.unevenness(result), 0.15);
  const auto side = [&](int to) {
    return length_of(upright.to_plane(result.corners[to]) - upright.to_plane(result.corners[0]));
  };
  EXPECT_NEAR(result.aspect_ratio.value(), side(1) / side(3), 0.03);
  const Result other = rectify(lying.image, {90, 80, 220, 240}, options);
  EXPECT_LT(lying.error(other), 0.5);
  EXPECT_NEAR(other.aspect_ratio.value() * result.aspect_ratio.value(), 1, 0.02);
}

TEST(Curves, EveryMethodServesEveryModel) {
  const CurvedScene lens = barrel(checker(24));
  const CurvedScene bottle = bottle_label({200, 200});
  for (const Method method :
       {Method::fast, Method::adm, Method::ladmap, Method::ladmap_vws, Method::ladmap_vws_svdws}) {
    Options options = with_model(Model::lens, method);
    options.resolution = 64;
    EXPECT_LT(lens.error(rectify(lens.image, middle, options)), 0.5) << to_string(method);
    options.model = Model::cylinder;
    EXPECT_LT(bottle.error(rectify(bottle.image, {55, 55, 90, 90}, options)), 1)
        << to_string(method);
  }
}

TEST(Curves, WhatHasNoStructureIsDoubtedAndACallCanBeCancelled) {
  const Image sky = photograph(clouds(20), identity_transform, {160, 120}).image;
  for (const Model model : {Model::lens, Model::cylinder}) {
    Options options = with_model(model);
    options.keep_parts = true;
    EXPECT_FALSE(rectify(sky, options).reliable);
    EXPECT_EQ(rectify(Image(50, 9, PixelFormat::gray8), options).status, Status::no_texture);
    EXPECT_FALSE(rectify(sky, {0, 0, 8, 8}, options).reliable);
    const Image white = photograph(plain(255), identity_transform, {100, 100}).image;
    EXPECT_EQ(rectify(white, {10, 10, 80, 80}, options).status, Status::no_texture);
    options.resolution = 64;
    EXPECT_EQ(rectify(sky, {0, 0, 8, 120}, options).solved_size.height, 64);
    options.should_stop = [] { return true; };
    EXPECT_EQ(rectify(barrel().image, middle, options).status, Status::cancelled);
  }
}

TEST(Curves, APlanarModelNamesTheModelToTry) {
  EXPECT_EQ(rectify(barrel().image, middle).suggested_model, Model::lens);
  EXPECT_EQ(rectify(bottle_label({400, 400}).image, {110, 110, 180, 180}).suggested_model,
            Model::cylinder);
}

class CurvedOutputs : public testing::TestWithParam<Model> {
 protected:
  static Options keeping_parts() {
    Options options = with_model(GetParam());
    options.keep_parts = true;
    return options;
  }

  const CurvedScene scene = GetParam() == Model::lens ? barrel() : bottle_label({400, 300});
  const Result result = rectify(scene.image, middle, keeping_parts());
};

TEST_P(CurvedOutputs, PointsMapBothWaysAndTheMeshIsAGridOfThem) {
  ASSERT_EQ(result.mesh.size(), 17);
  EXPECT_LT(length_of(result.mesh[4].at(16) - point_in_image(result, {219, 179 / 4.0})), 1e-9);
  EXPECT_LT(length_of(result.mesh[16].at(0) - result.corners[3]), 1e-9);
  const Frame whole = full_frame(result, {400, 300});
  std::mt19937 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    const Point in_patch{random() % 2200 / 10.0, random() % 1800 / 10.0};
    const Point in_image = point_in_image(result, in_patch);
    EXPECT_LT(length_of(point_in_patch(result, in_image) - in_patch), 1e-4);
    EXPECT_LT(length_of(point_in_image(whole, point_in_frame(whole, in_image)) - in_image), 1e-4);
    EXPECT_LT(length_of(map_point(result.transform, in_patch) - in_image), 20);
  }
}

TEST_P(CurvedOutputs, EveryPictureIsStraight) {
  const Image patch = warp(scene.image, patch_frame(result));
  std::vector<Image> pictures{patch, result.low_rank};
  for (const Crop crop : {Crop::none, Crop::valid, Crop::outline, Crop::same}) {
    FrameOptions options;
    options.crop = crop;
    options.fill.kind = Fill::Kind::transparent;
    const Image& out =
        pictures.emplace_back(warp(scene.image, full_frame(result, {400, 300}, options)));
    EXPECT_GT(out.width() * out.height(), 0.9 * 220 * 180);
    for (int i = 0; crop == Crop::valid && i < out.width() * out.height(); ++i) {
      ASSERT_EQ(out.row(0)[2 * i + 1], 255) << i;
    }
  }
  for (const Image& picture : pictures) {
    const Result again =
        rectify(picture, {picture.width() / 2 - 90, picture.height() / 2 - 75, 180, 150});
    EXPECT_NEAR(again.rotation_degrees, 0, 0.3);
    EXPECT_EQ(again.suggested_model, std::nullopt);
  }
  const auto [x, y] = result.mesh[0][8];
  EXPECT_EQ(draw_overlay(scene.image, {result}).row(std::lround(y))[3 * std::lround(x) + 1], 255);
}

TEST_P(CurvedOutputs, TilesStayWithTheFilterForOnePixel) {
  const Frame frame = patch_frame(result);
  const Image patch = warp(scene.image, frame);
  const detail::Resampler<std::uint8_t> reference(scene.image, {});
  const detail::CurveProjection curve(frame.curve.value());
  std::vector<std::uint8_t> row(patch.width());
  for (int v = 0; v < patch.height(); ++v) {
    for (int u = 0; u < patch.width(); ++u) {
      reference.write_pixel(curve, u, v, row.data());
      // A tenth of a pixel across a sharp edge.
      ASSERT_NEAR(patch.row(v)[u], row[u], 25) << u << ", " << v;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Each, CurvedOutputs, testing::Values(Model::lens, Model::cylinder));

}  // namespace
}  // namespace tilt::scenes
