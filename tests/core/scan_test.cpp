#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "paper/page_outline.hpp"
#include "support/pages.hpp"

namespace tilt::test {
namespace {

using scenes::a4_page;
using scenes::Texture;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr Size view{480, 640};

scenes::Scene flat_letter(const Texture& texture = scenes::letter_on_desk()) {
  return scenes::photograph(texture, scenes::camera(12, -15, 7, 520), view);
}

std::array<Point, 4> corners_of(const scenes::Scene& scene) {
  const double x = a4_page.width / 2.0;
  const double y = a4_page.height / 2.0;
  return {map_point(scene.truth, {-x, -y}), map_point(scene.truth, {x, -y}),
          map_point(scene.truth, {x, y}), map_point(scene.truth, {-x, y})};
}

double apart(Point a, Point b) { return std::hypot(a.x - b.x, a.y - b.y); }

TEST(Paper, AFlatSheetIsNeverBent) {
  const scenes::Scene scene = flat_letter();
  const Result result = rectify(scene.image, scenes::with_model(Model::automatic));
  EXPECT_TRUE(result.reliable);
  EXPECT_EQ(result.model, Model::homography);
  EXPECT_FALSE(result.curve);
  for (int i = 0; i < 4; ++i) {
    EXPECT_LT(apart(result.outline.value_or(std::array<Point, 4>{})[i], corners_of(scene)[i]), 3);
  }
  EXPECT_NEAR(result.assumed_aspect_ratio.value_or(0), 0.707, 0.015);
}

TEST(Paper, AScannersPageIsOnlyTurned) {
  const Texture print = scenes::print(14);
  const Texture italics = [&](double x, double y) { return print(x + 0.2 * y, y); };
  const Texture wall = [&, back = invert(scenes::camera(25, 12, 4, 500)),
                        windows = scenes::windows(22)](double x, double y) {
    const Point at = map_point(back, {x, y + 110});
    return y < 40 ? windows(at.x, at.y) : y < 60 ? 235 : print(x, y);
  };
  for (const Texture& content : {italics, wall}) {
    const Texture page = scenes::framed(content, {400, 560}, scenes::plain(235));
    for (const double turn : {-3.0, 1.5}) {
      const Image photo = scenes::photograph(page, scenes::turn_and_skew(turn), view).image;
      const Result result = scan(photo).at(0).result;
      EXPECT_TRUE(result.reliable && !result.curve) << turn;
      EXPECT_NEAR(result.rotation_degrees, turn, 0.15);
      EXPECT_NEAR(apart(result.corners[0], result.corners[2]),
                  apart(result.corners[1], result.corners[3]), 1e-6);
    }
  }
}

TEST(Paper, DoubtAboutASideThatTheFrameReplacesLeavesTheCornersCertain) {
  const auto reaching = [](double bottom) {
    return std::array{Point{0, 0}, Point{100, 0}, Point{100, bottom}, Point{0, bottom}};
  };
  detail::PageOutline outline{reaching(300), {}};
  outline.rivals = {{reaching(300)}, {reaching(320)}};
  EXPECT_NEAR(outline.certainty_of_corners(), 0.5, 1e-6);
  EXPECT_NEAR(outline.certainty_of_corners({true, true, false, true}), 0.5, 1e-6);
  EXPECT_NEAR(outline.certainty_of_corners({false, false, true, false}), 1, 1e-6);
  outline.rivals.back().corners = reaching(200);  // That is another page.
  EXPECT_NEAR(outline.certainty_of_corners({false, false, true, false}), 0.5, 1e-6);
}

TEST(Paper, ACurledSheetIsFlattenedAndEveryOutputFollows) {
  const scenes::CurvedScene scene = scenes::curled_letter();
  Options options = scenes::with_model(Model::automatic);
  options.focal_length = 520;
  options.keep_parts = true;
  const Result result = rectify(scene.image, options);
  ASSERT_EQ(result.model, Model::surface);
  EXPECT_TRUE(result.reliable && result.outline);
  EXPECT_FALSE(result.low_rank.empty());
  const Point last{result.window.width - 1.0, result.window.height - 1.0};
  for (const double across : {0.05, 0.4, 0.7, 0.95}) {
    for (const double down : {0.05, 0.5, 0.95}) {
      const Point in_patch{across * last.x, down * last.y};
      const Point in_image = point_in_image(result, in_patch);
      EXPECT_LT(apart(scene.to_plane(in_image),
                      {(across - 0.5) * a4_page.width, (down - 0.5) * a4_page.height}),
                0.03 * a4_page.height);
      EXPECT_LT(apart(point_in_patch(result, in_image), in_patch), 1e-4);
    }
  }
  const Frame frame = full_frame(result, view, {false, Crop::outline, 4, {}});
  EXPECT_NEAR(1.0 * frame.size.width / frame.size.height, 0.707, 0.05);
}

TEST(Paper, OfAPileTheTopSheetIsTaken) {
  const Texture top = scenes::letter_on_desk();
  const Texture lower = scenes::framed(scenes::plain(235), a4_page, scenes::plain(70));
  const scenes::Scene scene = flat_letter([&](double x, double y) {
    const double beyond =
        std::max(std::abs(x) - a4_page.width / 2.0, std::abs(y) - a4_page.height / 2.0);
    const double shadow = 1 - 0.3 * std::exp(-beyond / 2);
    return beyond < 0 ? top(x, y) : shadow * lower(x + 0.1 * y - 14, y - 0.1 * x + 12);
  });
  const Result result = rectify(scene.image);
  for (int i = 0; i < 4; ++i) {
    EXPECT_LT(apart(result.outline.value_or(std::array<Point, 4>{})[i], corners_of(scene)[i]), 4);
  }
}

TEST(Paper, APicturesOwnMountIsNoSheet) {
  const Image wall =
      scenes::photograph(scenes::bricks(14), scenes::camera(20, 10, 3, 520), view).image;
  const Texture mounted = scenes::framed(
      [&](double x, double y) {
        return wall.row(static_cast<int>(y) +
                        view.height / 2)[static_cast<int>(x) + view.width / 2];
      },
      {view.width - 20, view.height - 20}, scenes::plain(10));
  const Result result = rectify(scenes::photograph(mounted, identity_transform, view).image);
  EXPECT_TRUE(result.reliable);
  EXPECT_FALSE(result.outline);
}

TEST(Paper, ACylinderFollowsTheOutlineOfAPageWithLittlePrint) {
  const Texture sparse = scenes::framed(
      scenes::framed(scenes::print(14), {260, 56}, scenes::plain(235)), a4_page, scenes::plain(70));
  const auto slope = [](double along) { return along > 0 ? along * along / 900 : 0; };
  const auto scene = scenes::photograph(sparse, {slope, 260, 12, 5, 520}, view, 1);
  const Result result = rectify(scene.image, scenes::with_model(Model::cylinder));
  EXPECT_TRUE(result.reliable && result.outline && result.curve && result.curve->shifts.empty());
  EXPECT_EQ(result.model, Model::cylinder);
  EXPECT_LT(scene.error(result), 1.5);
}

TEST(Paper, GivenCornersSayWhichWayIsUp) {
  const scenes::Scene scene = flat_letter();
  std::array<Point, 4> corners = corners_of(scene);
  for (const Model model :
       {Model::homography, Model::automatic, Model::surface, Model::automatic}) {
    Options options = scenes::with_model(model);
    options.outline = corners;
    const Result result = rectify(scene.image, options);
    EXPECT_TRUE(result.reliable);
    for (int i = 0; i < 4; ++i) {
      EXPECT_LT(apart(result.corners[i], corners[i]), model == Model::surface ? 1.5 : 1e-3);
    }
    std::rotate(corners.begin(), corners.begin() + 1, corners.end());
  }
}

TEST(Paper, ShiftsThatDoNotFillTheirGridAreRefused) {
  Frame frame{identity_transform, {8, 8}, {}, Curve{}};
  frame.curve.emplace().shifts.resize(5);
  EXPECT_THAT([&] { point_in_image(frame, {}); }, ThrowsMessage<Error>(HasSubstr("fill its grid")));
}

TEST(Scan, GivesAWhitePageOfItsTrueSize) {
  ScanOptions options;
  options.dpi = 50;
  options.quarter_turns = 1;
  const scenes::Scene scene = flat_letter();
  const ScannedPage page = scan(scene.image, options).at(0);
  EXPECT_EQ(page.paper, "a4");
  EXPECT_TRUE(page.doubts.empty());
  EXPECT_EQ(page.image.width(), 585);
  EXPECT_EQ(page.image.height(), 413);
  EXPECT_EQ(page.image.row(15)[15], 255);
  EXPECT_LT(apart(point_in_image(page.frame, {584, 0}), corners_of(scene)[0]), 3);
}

bool shows(const ScannedPage& page, Point in_image) {
  const Point at = point_in_frame(page.frame, in_image);
  return at.x > 0 && at.y > 0 && at.x < page.image.width() && at.y < page.image.height();
}

TEST(Scan, ABoxOnThePageIsNoReasonToCropThePrintAroundIt) {
  const Texture boxed = scenes::framed(
      scenes::framed(scenes::framed(scenes::print(14), {220, 260}, scenes::plain(235)), {250, 290},
                     scenes::plain(20)),
      {262, 302}, scenes::framed(scenes::plain(235), {290, 330}, scenes::print(14)));
  const ScannedPage page =
      scan(scenes::photograph(boxed, scenes::turn_and_skew(3), view).image).at(0);
  for (const Point print : {Point{30, 320}, Point{450, 320}, Point{240, 30}, Point{240, 610}}) {
    EXPECT_TRUE(shows(page, print));
  }
}

TEST(Scan, ACloseUpLosesNoPrintToARuleAShadowOrAFigure) {
  const Texture print = scenes::print(16);
  const std::array<Texture, 3> pages{
      [&](double x, double y) {
        return std::abs(y + 150) < 3 ? 20 : std::abs(y + 150) < 30 ? 235 : print(x, y);
      },
      [&](double x, double y) { return (x > 110 ? 0.45 : 1) * print(x, y); },
      scenes::framed(scenes::framed(scenes::plain(60), {130, 110}, scenes::plain(235)), {170, 150},
                     print)};
  for (std::size_t k = 0; k < pages.size(); ++k) {
    for (const double roll : {-14, 3, 9}) {
      const ScannedPage page =
          scan(scenes::photograph(pages[k], scenes::camera(8, -10, roll, 700), view).image).at(0);
      EXPECT_TRUE(page.found) << k << " at " << roll;
      for (const Point corner : {Point{30, 30}, Point{450, 30}, Point{450, 610}, Point{30, 610}}) {
        EXPECT_TRUE(shows(page, corner)) << k << " at " << roll;
      }
    }
  }
}

TEST(Scan, SplitsItemsInReadingOrder) {
  const Texture slip = scenes::letter_on_desk({150, 220});
  const Texture four = [&](double x, double y) {
    return slip(x - std::copysign(110, x), y - std::copysign(150, y));
  };
  ScanOptions options;
  options.split = true;
  const auto pages = scan(scenes::photograph(four, scenes::turn_and_skew(2), view).image, options);
  ASSERT_EQ(pages.size(), 4);
  for (int k = 0; k < 4; ++k) {
    const Point corner = pages[k].result.corners[0];
    EXPECT_EQ(corner.x > 240, k % 2 == 1) << k;
    EXPECT_EQ(corner.y > 320, k >= 2) << k;
  }
}

TEST(Scan, SplitsAnOpenBookAtItsGutter) {
  const Texture leaf = scenes::letter_on_desk({250, 350});
  const Texture book = [&](double x, double y) {
    return leaf(std::abs(x) - 124, y) * (1 - 0.3 * std::exp(-std::abs(x) / 10));
  };
  ScanOptions options;
  options.split = true;
  const auto pages =
      scan(scenes::photograph(book, scenes::turn_and_skew(2), {640, 480}).image, options);
  ASSERT_EQ(pages.size(), 2);
  EXPECT_NEAR(point_in_image(pages[1].frame, {0, pages[1].image.height() / 2.0}).x, 320, 8);
}

TEST(Scan, SaysSoIfPrintIsLeftOffEveryPage) {
  const Texture slip = scenes::letter_on_desk({200, 280});
  const Texture loose = scenes::framed(scenes::print(14), {300, 110}, scenes::plain(235));
  const Image photo =
      scenes::photograph(
          [&](double x, double y) { return y < 160 ? slip(x, y + 80) : loose(x, y - 240); },
          scenes::turn_and_skew(2), view)
          .image;
  ScanOptions options;
  options.split = true;
  options.solve.outline = {{{145, 96}, {344, 103}, {335, 383}, {135, 376}}};
  EXPECT_THAT(scan(photo, options).back().doubts,
              testing::Contains(HasSubstr("none of the pages")));
}

TEST(Scan, APictureWithNoPaperGoesThroughUnchanged) {
  for (const Size size : {Size{300, 200}, Size{40, 33}, Size{8, 900}}) {
    const Image clouds = scenes::photograph(scenes::clouds(25), identity_transform, size).image;
    const ScannedPage page = scan(clouds).at(0);
    EXPECT_FALSE(page.found);
    EXPECT_EQ(page.doubts.size(), 1);
    EXPECT_TRUE(std::equal(clouds.row(0), clouds.row(size.height), page.image.row(0)));
  }
}

/// A weathered wall under the sky, with trees before it.
Image street(const Texture& wall, const Transform& pose) {
  const Texture trees = scenes::clouds(9);
  const Texture stains = scenes::clouds(35);
  const Texture scene = [&](double x, double y) {
    const double leaves = trees(x, y);
    if (y + 2 * (leaves - 128) > 130) {
      return leaves / 2;
    }
    return y > -150 && std::abs(x) < 260 ? wall(x, y) * (0.45 + stains(x, y) / 300) : 215 + y / 10;
  };
  return scenes::photograph(scene, pose, {640, 480}).image;
}

TEST(Scan, ABuildingIsNoPaper) {
  std::mt19937 random(4);
  std::uniform_real_distribution<double> within(-1, 1);
  for (const Texture& wall : {scenes::windows(10), scenes::windows(20), scenes::bricks(14)}) {
    const double yaw = 35 * within(random);
    const Image photo = street(wall, scenes::camera(yaw, 15 * within(random), 2, 600));
    EXPECT_FALSE(scan(photo).at(0).found) << yaw;
  }
}

TEST(Scan, SaysWhatIsWrongWithACall) {
  const Image image(64, 64, PixelFormat::gray8);
  const auto expect_refusal = [&](const char* cause, const auto& spoil) {
    ScanOptions options;
    spoil(options);
    EXPECT_THAT([&] { scan(image, options); }, ThrowsMessage<Error>(HasSubstr(cause)));
  };
  expect_refusal("auto or surface",
                 [](ScanOptions& options) { options.solve.model = Model::lens; });
  expect_refusal("dpi", [](ScanOptions& options) { options.dpi = 0; });
  expect_refusal("from 0 to 3", [](ScanOptions& options) { options.quarter_turns = 4; });
  expect_refusal("clockwise", [](ScanOptions& options) {
    options.solve.outline = {{{0, 0}, {0, 9}, {9, 9}, {9, 0}}};
  });
  EXPECT_EQ(paper_named("80x200.5").height, 200.5);
  EXPECT_THROW(paper_named("80x"), Error);
}

TEST(CleanUp, ALargeLightDeskDoesNotPassForThePaper) {
  const Image grey =
      scenes::photograph(scenes::letter_on_desk({170, 220}), identity_transform, {400, 500}).image;
  Image photo(400, 500, PixelFormat::rgb8);
  for (int k = 0; k < 400 * 500; ++k) {
    const bool is_desk = std::abs(k % 400 - 200) > 84 || std::abs(k / 400 - 250) > 109;
    const int level = grey.row(0)[k];
    const std::array colour =
        is_desk ? std::array{250, 170, 100} : std::array{level / 2, level * 2 / 3, level * 3 / 4};
    std::copy(colour.begin(), colour.end(), photo.row(0) + std::ptrdiff_t{3} * k);
  }
  const Image clean = clean_up(photo);
  EXPECT_THAT(std::vector(clean.row(158) + 600, clean.row(158) + 603), testing::Each(255));
}

TEST(CleanUp, PaperIsWhiteWhereTheLightHasNoRed) {
  Image photo(400, 500, PixelFormat::rgb8);
  std::minstd_rand random(1);
  for (int k = 0; k < 400 * 500; ++k) {
    const int x = k % 400;
    const int y = k / 400;
    const double reflected = y % 40 < 3 && y < 400 ? 0.15 : 1;
    const bool is_stamp = std::abs(x - 60) < 20 && std::abs(y - 450) < 20;
    const std::array light{std::max(0.0, 160 - 0.7 * x), is_stamp ? 30.0 : 170,
                           is_stamp ? 30.0 : 200};
    for (int channel = 0; channel < 3; ++channel) {
      photo.row(0)[3 * k + channel] =
          static_cast<std::uint8_t>(reflected * light[channel] + random() % 2);
    }
  }
  const Image clean = clean_up(photo);
  const auto colour_at = [&](int x, int y) {
    const std::uint8_t* pixel = clean.row(y) + std::ptrdiff_t{3} * x;
    return std::vector(pixel, pixel + 3);
  };
  for (const int x : {20, 200, 300, 380}) {
    EXPECT_THAT(colour_at(x, 220), testing::Each(testing::Gt(245))) << x;
    EXPECT_THAT(colour_at(x, 201), testing::Each(testing::Lt(40))) << x;
  }
  EXPECT_THAT(colour_at(60, 450),
              testing::ElementsAre(testing::Gt(220), testing::Lt(40), testing::Lt(40)));
}

TEST(CleanUp, TakesOutAShadowAndKeepsPencilAndSolidPrint) {
  const Texture page = [](double x, double y) {
    const bool is_solid = std::abs(x) < 60 && std::abs(y + 100) < 50;
    const bool is_pencil = std::abs(y - 100) < 2;
    return (is_solid ? 70 : is_pencil ? 190 : 230) * (0.7 + 0.3 * std::tanh(x / 40));
  };
  const Image photo = scenes::photograph(page, identity_transform, {400, 500}).image;
  const Image clean = clean_up(photo);
  for (const int x : {20, 200, 380}) {
    EXPECT_GE(clean.row(250)[x], 250) << x;
    EXPECT_LT(clean.row(350)[x], 225) << x;
  }
  EXPECT_LT(clean.row(150)[200], 100);
  const Image bilevel = clean_up(photo, Colour::bilevel);
  EXPECT_TRUE(
      std::all_of(bilevel.row(0), bilevel.row(500), [](int level) { return level % 255 == 0; }));
  for (const Size size : {Size{1, 1}, Size{2, 900}}) {
    EXPECT_EQ(clean_up(Image(size.width, size.height, PixelFormat::gray16)).height(), size.height);
  }
}

}  // namespace
}  // namespace tilt::test
