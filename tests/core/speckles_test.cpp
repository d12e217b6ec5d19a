#include "features/speckles.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

detail::HostPatch patch_of(const Image& image) {
  detail::HostPatch patch{{image.width(), image.height()}, {}};
  for (int y = 0; y < image.height(); ++y) {
    patch.values.insert(patch.values.end(), image.row(y), image.row(y) + image.width());
  }
  return patch;
}

Texture negative(const Texture& texture) {
  return [texture](double x, double y) { return 255 - texture(x, y); };
}

TEST(Speckles, MutingKeepsTheTexturesLevelsAndDrawsTheOthersToTheMean) {
  Image image = photograph(plain(200), identity_transform, {160, 160}).image;
  corrupt(image, 0.6, 1);
  detail::HostPatch patch = patch_of(image);
  patch.values[7] = NAN;
  const detail::HostPatch muted = detail::with_speckles_muted(patch).value_or(patch);
  EXPECT_TRUE(std::isnan(muted.values[7]));
  double before = 0;
  double after = 0;
  for (std::size_t i = 8; i < patch.values.size(); ++i) {
    before += std::abs(patch.values[i] - 200);
    after += std::abs(muted.values[i] - 200);
  }
  EXPECT_LT(after, before / 4);
}

TEST(Speckles, ThereIsNothingToMuteWithoutBothAFloorAndAPeak) {
  Image image = photograph(print(18), identity_transform, {160, 160}).image;
  EXPECT_FALSE(detail::with_speckles_muted(patch_of(image)));
  corrupt(image, 1, 1);
  EXPECT_FALSE(detail::with_speckles_muted(patch_of(image)));
  EXPECT_FALSE(detail::with_speckles_muted(patch_of(Image(20, 20, PixelFormat::gray8))));
}

TEST(Speckles, TheStemsOfPrintTellItsSkewThroughThem) {
  unsigned seed = 0;
  for (const Texture& texture : {print(18), negative(print(18))}) {
    for (const double share : {0.3, 0.6}) {
      for (const double skew : {-0.5, 0.15, 0.4}) {
        ++seed;
        Scene scene = photograph(texture, turn_and_skew(29.0 * seed, skew), {280, 280});
        corrupt(scene.image, share, seed);
        const Result result =
            rectify(scene.image, scene.centre_window(160, 160), with_model(Model::affine));
        EXPECT_LT(scene.error(result), share < 0.5 ? 1 : 1.5) << "seed " << seed;
      }
    }
  }
}

}  // namespace
}  // namespace tilt::scenes
