#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "base/geometry.hpp"
#include "detect/text/bilevel_page.hpp"
#include "detect/text/columns.hpp"
#include "detect/text/tile_votes.hpp"
#include "features/stems.hpp"
#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

constexpr Size glass{560, 720};
constexpr double paper = 230;

Texture page_of(const Texture& content, Size printed = {440, 600}) {
  return framed(content, printed, plain(paper));
}

Scene scan(const Texture& page, double turn) {
  return photograph(page, turn_and_skew(turn), glass);
}

Result deskew(const ImageView& image) {
  Options options;
  options.model = Model::euclidean;
  return rectify(image, options);
}

void expect_level(const Result& result, double turn) {
  EXPECT_TRUE(result.reliable) << turn;
  EXPECT_NEAR(result.rotation_degrees, turn, 0.1);
}

void expect_mere_turn(const Result& result, double turn) {
  expect_level(result, turn);
  const Transform& t = result.transform;
  EXPECT_EQ(result.model, Model::homography);
  EXPECT_NEAR(t[0][0] * t[0][1] + t[1][0] * t[1][1], 0, 1e-9) << "a shear";
  EXPECT_NEAR(std::hypot(t[2][0], t[2][1]), 0, 1e-12) << "a perspective";
}

TEST(Page, IsLevelledAtAnyTurnAndSizeOfPrint) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> turns(-20, 20);
  for (const double cell : {9, 14, 30}) {
    const double turn = turns(random);
    expect_level(deskew(scan(page_of(print(cell)), turn).image), turn);
  }
}

TEST(Page, DarkPrintOutweighsAPaleWatermark) {
  const Texture marked = [black = page_of(print(14), {300, 130}), pale = print(26)](double x,
                                                                                    double y) {
    return std::min(black(x, y), 170 + pale(0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y) / 4);
  };
  expect_level(deskew(scan(marked, 2).image), 2);
}

TEST(Page, AFineTintDoesNotBeatWithThePixels) {
  const Texture tinted = [black = page_of(print(30), {400, 200})](double x, double y) {
    return std::min(black(x, y), 190 + 40 * std::cos(2 * detail::pi * y / 2.48));
  };
  for (const double turn : {-3.1, 1.2}) {
    expect_level(deskew(scan(tinted, turn).image), turn);
  }
}

TEST(Page, OneLineIsEnough) {
  expect_level(deskew(scan(page_of(print(24), {440, 24}), -3.3).image), -3.3);
}

TEST(Page, ColumnsWhoseLinesDoNotMeetDoNotTiltIt) {
  const Texture columns = [lines = print(18)](double x, double y) {
    return std::abs(x) < 12 ? paper : lines(x, x < 0 ? y : y + 5);
  };
  expect_level(deskew(scan(page_of(columns), 2.5).image), 2.5);
}

TEST(Page, ColumnsThatEachLieAPixelLowerAreReadOneByOne) {
  constexpr int pitch = 200;
  constexpr int gutter = 8;
  for (const double degrees : {-4.0, 0.7, 6.0}) {
    const Point along = detail::unit_at(degrees * detail::degree);
    detail::EdgeList baselines;
    for (int x = 0; x < 4 * pitch; ++x) {
      for (int y = x / pitch; y < 600 && x % pitch >= gutter; y += 12) {
        baselines.push_back({static_cast<float>(x * along.x - y * along.y),
                             static_cast<float>(x * along.y + y * along.x),
                             static_cast<float>(-along.y), static_cast<float>(along.x), 5, -1});
      }
    }
    // Across the columns they line up best 0.29° further round.
    const auto angle = detail::angle_by_columns(baselines, 300, (degrees + 0.2) * detail::degree,
                                                0.5 * detail::degree);
    EXPECT_NEAR(angle.value_or(1) / detail::degree, degrees, 0.1);
  }
}

TEST(Page, ATileThinsItsPointsAcrossItsRuns) {
  detail::EdgeList all;
  for (int i = 0; i < 30; ++i) {
    all.push_back({static_cast<float>(i), 0, 0, 1, 1, -1});
  }
  detail::Tile tile;
  for (const auto& [first, last] : {std::pair{0, 4}, {10, 11}, {20, 28}}) {
    tile.add(&all[first], &all[last]);
  }
  std::vector<float> places;
  for (const detail::EdgePoint& point : tile.points(3)) {
    places.push_back(point.x);
  }
  EXPECT_EQ(places, (std::vector<float>{0, 3, 21, 24, 27}));
  EXPECT_EQ(tile.points().size(), 13);
}

TEST(Page, PrintOutvotesAFrameAndTheEdgeOfTheScanner) {
  const Texture frame =
      framed(plain(paper), {530, 690}, framed(plain(0), {540, 700}, plain(paper)));
  const Image profiles = scan(frame, 0).image;
  Image image = scan(page_of(print(18)), 1.4).image;
  for (int y = 0; y < glass.height; ++y) {
    for (int x = 0; x < glass.width; ++x) {
      image.row(y)[x] = x < 30 ? 0 : std::min(image.row(y)[x], profiles.row(y)[x]);
    }
  }
  expect_level(deskew(image), 1.4);
}

TEST(Page, InkOnTransparencyIsRead) {
  const Image grey = scan(page_of(print(18)), -4).image;
  Image ink(glass.width, glass.height, PixelFormat::rgba8);
  for (int y = 0; y < glass.height; ++y) {
    for (int x = 0; x < glass.width; ++x) {
      ink.row(y)[4 * x + 3] = static_cast<int>(paper) - grey.row(y)[x];
    }
  }
  expect_level(deskew(ink), -4);
}

TEST(Page, AFlatOneGetsNoPerspectiveUnderTheDefaultModel) {
  const Image image = scan(page_of(print(18)), 3).image;
  expect_mere_turn(rectify(image), 3);
  expect_mere_turn(rectify(image, Window{0, 0, glass.width, glass.height}), 3);
}

TEST(Page, ItalicsKeepTheirSlant) {
  const Texture italics = [lines = print(18)](double x, double y) {
    return lines(x + 0.25 * y, y);
  };
  expect_mere_turn(rectify(scan(page_of(italics), -2).image), -2);
}

TEST(Page, AFrontalBarcodeGetsNoPerspective) {
  const Texture bars = [bands = stripes(5)](double x, double y) {
    return bands(y, x) < 130 ? 30 : paper;
  };
  const Scene scene = photograph(page_of(bars, {190, 100}), turn_and_skew(2), {260, 220});
  expect_mere_turn(rectify(scene.image), 2);
}

TEST(Page, APictureOfAWallOnItIsNotTheSubject) {
  for (const Texture& texture : {windows(22), bricks(14)}) {
    const Texture wall = [&, back = invert(camera(25, 12, 4, 500))](double x, double y) {
      const Point at = map_point(back, {x, y});
      return texture(at.x, at.y);
    };
    const Texture page = [figure = framed(wall, {420, 380}, plain(paper)),
                          text = page_of(print(14))](double x, double y) {
      return y < 110 ? figure(x, y + 110) : text(x, y);
    };
    expect_mere_turn(rectify(scan(page, 1).image), 1);
  }
}

TEST(Page, StrokesAreFoundHoweverFarTheyLean) {
  constexpr Size size{200, 200};
  for (const double lean : {-30, -12, 0, 21, 28}) {
    const Texture leaning = [lines = print(24), slope = std::tan(lean * detail::degree)](
                                double x, double y) { return lines(x + slope * y, y); };
    const Image image = photograph(leaning, identity_transform, size).image;
    const detail::Stems strokes = detail::fit_stems({size, {image.row(0), image.row(size.height)}},
                                                    {0, 0, size.width, size.height}, 1, 0);
    EXPECT_GT(strokes.significance, detail::least_stem_significance) << lean;
    EXPECT_NEAR(strokes.pencil.angle / detail::degree, 90 + lean, 2.5);
  }
}

TEST(Page, OneInPerspectiveIsNotTakenForFlat) {
  const Scene scene = photograph(print(18), camera(20, 25, -10, 900), glass);
  const Result result = rectify(scene.image);
  EXPECT_TRUE(result.reliable);
  EXPECT_LT(scene.error(result), 1);
}

Image thresholded(Image page) {
  std::transform(page.row(0), page.row(page.height()), page.row(0),
                 [](std::uint8_t level) { return level < 140 ? 0 : 255; });
  return page;
}

std::optional<double> quick_turn(const ImageView& page) {
  const auto hypothesis = detail::read_bilevel_page(page);
  return hypothesis ? std::optional(hypothesis->pose.turn[0] / detail::degree) : std::nullopt;
}

TEST(BilevelPage, ASlightTurnIsReadTheShortWay) {
  std::mt19937 random(2);
  std::uniform_real_distribution<double> turns(-14, 14);
  for (const double cell : {11, 14, 22}) {
    const double turn = turns(random);
    const Image page = thresholded(scan(page_of(print(cell)), turn).image);
    EXPECT_NEAR(quick_turn(page).value_or(90), turn, 0.05) << cell;
    const Deskewed done = tilt::deskew(page);
    EXPECT_EQ(done.skew.action, Levelling::turned);
    EXPECT_NEAR(done.skew.rotation_degrees, turn, 0.1);
  }
}

TEST(BilevelPage, ColumnsWhoseLinesDoNotMeetDoNotTiltIt) {
  for (const double offset : {2, 5}) {
    const Texture columns = [=, lines = print(14)](double x, double y) {
      return std::abs(x) < 12 ? paper : lines(x, x < 0 ? y : y + offset);
    };
    const Scene scene = photograph(page_of(columns, {760, 500}), turn_and_skew(2.5), {860, 600});
    EXPECT_NEAR(quick_turn(thresholded(scene.image)).value_or(90), 2.5, 0.1) << offset;
  }
}

TEST(BilevelPage, ATitlePageIsReadTheShortWay) {
  const Texture title = [lines = print(40), emblem = clouds(9)](double x, double y) {
    return std::hypot(x, y - 60) < 90 ? emblem(x, y) : std::abs(y - 60) < 140 ? paper : lines(x, y);
  };
  for (const double turn : {-5.0, 0.4, 2.0}) {
    const Image page = thresholded(scan(page_of(title), turn).image);
    EXPECT_NEAR(quick_turn(page).value_or(90), turn, 0.1);
  }
}

TEST(BilevelPage, SteepSmallPrintIsNotTakenForLevel) {
  for (const auto& [cell, turn] :
       {std::pair{6, 33}, {6, 40}, {7, 42}, {7, -52}, {8, 56}, {6, 62}, {7, -66}}) {
    EXPECT_FALSE(quick_turn(thresholded(scan(print(cell), turn).image))) << turn;
  }
}

TEST(BilevelPage, AllElseGoesTheLongWay) {
  const Texture text = page_of(print(14));
  EXPECT_FALSE(quick_turn(scan(text, 3).image)) << "grey";
  EXPECT_FALSE(quick_turn(thresholded(scan(clouds(9), 3).image)));
  EXPECT_FALSE(quick_turn(thresholded(scan(plain(paper), 3).image)));
  EXPECT_FALSE(quick_turn(thresholded(scan(stripes(5), 3).image))) << "a screen";
  const Texture frame = framed(plain(paper), {520, 680}, page_of(plain(0), {530, 690}));
  EXPECT_FALSE(quick_turn(thresholded(scan(frame, 1).image))) << "a frame";
  for (const double turn : {25, -38, 92}) {
    const Image page = thresholded(scan(text, turn).image);
    EXPECT_FALSE(quick_turn(page)) << turn;
    EXPECT_NEAR(tilt::deskew(page).skew.rotation_degrees, std::remainder(turn, 90), 0.1);
  }
}

}  // namespace
}  // namespace tilt::scenes
