#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "support/bursts.hpp"

namespace tilt::test {
namespace {

using scenes::Burst;
using testing::Each;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr Size size{128, 96};

double apart(const Transform& a, const Transform& b) {
  double most = 0;
  for (const Point corner : {Point{0, 0}, Point{size.width, 0}, Point{0, size.height}}) {
    const Point first = map_point(a, corner);
    const Point second = map_point(b, corner);
    most = std::max(most, std::hypot(first.x - second.x, first.y - second.y));
  }
  return most;
}

TEST(Align, EveryModelFindsItsOwnKindOfMove) {
  for (const auto& [model, shake] : {std::pair{Model::euclidean, scenes::Shake{4, 0.03, 0}},
                                     {Model::affine, {4, 0.03, 0.04}},
                                     {Model::homography, {4, 0.03, 0.04, 0.1}}}) {
    const Burst burst = Burst::street(6, size, shake);
    const Alignment found = align(burst.views(), {}, {model});
    EXPECT_LT(burst.error(found), 0.15) << to_string(model);
    EXPECT_EQ(found.status, Status::converged);
    EXPECT_THAT(found.reliable, Each(true));
    const Transform& first = found.transforms.front();
    EXPECT_EQ(std::abs(first[2][0]) < 1e-12, model != Model::homography);
    EXPECT_EQ(std::abs(std::hypot(first[0][0], first[1][0]) - 1) < 1e-9, model == Model::euclidean);
  }
}

TEST(Align, EveryMethodAligns) {
  const Burst burst = Burst::street(5, {72, 64});
  for (const Method method :
       {Method::adm, Method::ladmap, Method::ladmap_vws, Method::ladmap_vws_svdws}) {
    EXPECT_LT(burst.error(align(burst.views(), {}, {Model::affine, method})), 0.3)
        << to_string(method);
  }
}

TEST(Align, FindsShiftsOfAFifthAndTheFrameNeitherDriftsNorShrinks) {
  for (const unsigned seed : {1, 2, 3}) {
    const Burst burst = Burst::street(8, size, {6, 0.2}, seed);
    const Alignment found = align(burst.views(), {}, {Model::affine});
    EXPECT_LT(burst.error(found), 0.2) << seed;
    Transform mean{};
    for (const Transform& transform : found.transforms) {
      for (int k = 0; k < 9; ++k) {
        mean[k / 3][k % 3] += transform[k / 3][k % 3] / 8;
      }
    }
    EXPECT_LT(apart(mean, identity_transform), 1e-3) << seed;
  }
}

TEST(Align, HoldsUnderLightFromEverySide) {
  const Burst burst = Burst::relief(20, {84, 96}, {5, 0.033});
  EXPECT_LT(burst.error(align(burst.views(), Window{10, 12, 64, 72}, {Model::affine})), 0.6);
}

TEST(Align, JoinsTheHalvesOfAStackWhoseTripodWasKnocked) {
  Burst burst = Burst::street(8, size, {0.3, 0.003, 0});
  const Transform knock{{{1, 0, 15}, {0, 1, -9}, {0, 0, 1}}};
  for (int j = 4; j < 8; ++j) {
    burst.pictures[j] = warp(burst.pictures[j], {knock, size, {Fill::Kind::transparent}});
    burst.moves[j] = compose(invert(knock), burst.moves[j]);
  }
  EXPECT_LT(burst.error(align(burst.views(), {}, {Model::affine})), 0.2);
}

TEST(Align, FindsAPerspectiveThatNoTurnOrZoomFits) {
  Burst burst = Burst::street(4, {256, 192}, {1, 0.01, 0});
  const Transform lean{{{1, 0, 0}, {0, 1, 0}, {0.0012, 0, 1}}};
  burst.pictures[1] = warp(burst.pictures[1], {lean, {256, 192}});
  burst.moves[1] = compose(invert(lean), burst.moves[1]);
  EXPECT_LT(burst.error(align(burst.views())), 0.5);
}

TEST(Align, AStrangerIsFlaggedAndPullsNobody) {
  Burst burst = Burst::street(6, size);
  const Alignment alone = align(burst.views());
  burst.pictures.push_back(Burst::relief(1, size).pictures.front());
  burst.pictures.emplace_back(size.width, size.height, PixelFormat::gray16);
  const Alignment found = align(burst.views());
  for (std::size_t j = 0; j < burst.pictures.size(); ++j) {
    EXPECT_EQ(found.reliable[j], j < 6) << j;
    if (j < 6) {
      EXPECT_LT(apart(found.transforms[j], alone.transforms[j]), 0.15) << j;
    }
  }
  EXPECT_EQ(aligned_frame(found, 6).transform, identity_transform);
}

TEST(Align, TakesPicturesOfOtherSizesAndInColour) {
  Burst burst = Burst::street(5, size);
  const auto change = [&](int index, const Frame& frame) {
    burst.pictures[index] = warp(burst.pictures[index], frame);
    burst.moves[index] = compose(invert(frame.transform), burst.moves[index]);
  };
  change(0, {{{{0.5, 0, 0}, {0, 0.5, 0}, {0, 0, 1}}}, {2 * size.width - 1, 2 * size.height - 1}});
  change(1, {{{{1, 0, 14}, {0, 1, 6}, {0, 0, 1}}}, {110, 88}});
  burst.pictures[2] = draw_overlay(burst.pictures[2], {});
  const Alignment found = align(burst.views(), {}, {Model::affine});
  EXPECT_EQ(found.size.width, size.width);
  EXPECT_LT(burst.error(found), 0.2);
}

TEST(Align, AWindowCountsInTheCommonFrameAndNotInASmallerPicture) {
  Burst burst = Burst::street(3, {256, 192});
  const Frame third{{{{3, 0, 0}, {0, 3, 0}, {0, 0, 1}}}, {85, 64}};
  burst.pictures[2] = warp(burst.pictures[2], third);
  burst.moves[2] = compose(invert(third.transform), burst.moves[2]);
  AlignOptions options{Model::affine};
  options.resolution = 80;
  EXPECT_LT(burst.error(align(burst.views(), Window{8, 8, 240, 176}, options)), 0.5);
}

TEST(Align, SmallUnrelatedPicturesDoNotMatchByChance) {
  const Image clouds = scenes::photograph(scenes::clouds(4), identity_transform, {640, 80}).image;
  for (int k = 0; k < 16; ++k) {
    const int side = 24 + k;
    const auto cut = [&](double top) {
      return warp(clouds, {{{{1, 0, 40.0 * k}, {0, 1, top}, {0, 0, 1}}}, {side, side}});
    };
    EXPECT_THAT(align({cut(0), cut(40)}).reliable, Each(false)) << side;
  }
}

TEST(Align, GivenStartsReachWhatNoSearchWould) {
  const Burst burst = Burst::street(4, {96, 96}, {150});
  AlignOptions options{Model::affine};
  for (const Transform& move : burst.moves) {
    const Transform nudge = scenes::turn_and_skew(0.4 * options.initial_transforms.size());
    options.initial_transforms.push_back(compose(nudge, compose(move, invert(burst.moves[0]))));
  }
  EXPECT_LT(burst.error(align(burst.views(), Window{16, 16, 64, 64}, options)), 0.2);
}

TEST(Align, AsksForEachPictureOnceAndNeedsNoThreads) {
  const Burst burst = Burst::street(4, size);
  std::vector<int> asked;
  Image only;
  AlignOptions options;
  options.threads = 1;
  const auto source = [&](int index) {
    asked.push_back(index);
    only = burst.pictures[index];
    return ImageView(only);
  };
  const Alignment found = Solver().align_from(4, source, {}, options);
  EXPECT_THAT(asked, testing::ElementsAre(0, 1, 2, 3));
  options.threads = 3;
  EXPECT_EQ(found.transforms, align(burst.views(), {}, options).transforms);
}

TEST(Align, CanBeCancelled) {
  AlignOptions options;
  options.on_progress = [](double /*share*/) { return false; };
  const Alignment found = align(Burst::street(3, size).views(), {}, options);
  EXPECT_EQ(found.status, Status::cancelled);
  EXPECT_EQ(found.outer_iterations, 1);
  EXPECT_THAT(found.reliable, Each(false));
}

TEST(Align, SaysWhatIsWrongWithACall) {
  const Image picture = Burst::street(1, size).pictures.front();
  const Image blank(size.width, size.height, PixelFormat::gray8);
  const auto expect_refusal = [](const std::vector<ImageView>& images, const char* cause,
                                 const std::optional<Window>& window = {},
                                 const AlignOptions& options = {}) {
    EXPECT_THAT([&] { align(images, window, options); }, ThrowsMessage<Error>(HasSubstr(cause)));
  };
  expect_refusal({picture}, "at least two");
  expect_refusal({blank, blank, picture}, "blank");
  expect_refusal({picture, Image(4, 4, PixelFormat::gray8)}, "index 1: it is too small");
  expect_refusal({picture, picture}, "outside", Window{100, 0, 50, 50});
  expect_refusal({picture, picture}, "not lens", {}, {Model::lens});
  AlignOptions options;
  options.initial_transforms = {identity_transform};
  expect_refusal({picture, picture}, "but 1 starting", {}, options);
}

}  // namespace
}  // namespace tilt::test
