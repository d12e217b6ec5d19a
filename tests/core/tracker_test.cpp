#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>

#include "base/geometry.hpp"
#include "support/film.hpp"

namespace tilt::scenes {
namespace {

using detail::operator-;

Point centre_on_wall(const Scene& scene, const Result& result) {
  return map_point(invert(scene.truth), detail::centre_of(result.window));
}

TEST(Tracker, FollowsAFilmWithoutDriftAndNoticesItsCut) {
  const Film film;
  Tracker tracker(Film::first_window);
  std::map<Tracking, int> counts;
  Point start;
  for (int number = 0; number < Film::frames; ++number) {
    const Scene scene = film.frame(number);
    const auto [result, tracking] = tracker.track(scene.image);
    ++counts[tracking];
    ASSERT_TRUE(result.reliable) << number;
    EXPECT_LT(scene.error(result), 0.5) << number;
    EXPECT_EQ(tracking == Tracking::cut, number == Film::cut) << number;
    start = number == 0 ? centre_on_wall(scene, result) : start;
    if (number < Film::cut) {
      EXPECT_LT(detail::length_of(centre_on_wall(scene, result) - start), 2) << number;
    }
  }
  EXPECT_GT(counts[Tracking::followed], 0.95 * Film::frames);
}

TEST(Tracker, SaysWhatHidesThePlaneAndFindsItAgain) {
  const Film film;
  Tracker tracker(Film::first_window);
  const auto cover = [](Image& image, const Window& part, int level) {
    for (int y = part.y; y < part.y + part.height; ++y) {
      std::memset(image.row(y) + part.x, level, part.width);
    }
  };
  Point start;
  for (int number = 0; number < 40; ++number) {
    Scene scene = film.frame(number);
    const bool is_black = number == 10 || number == 11;
    const bool is_partly_hidden = number >= 18 && number < 22;
    const bool is_hidden = number == 30;
    if (is_black) {
      cover(scene.image, {0, 0, Film::size.width, Film::size.height}, 0);
    } else if (is_partly_hidden || is_hidden) {
      cover(scene.image, is_hidden ? Window{140, 70, 230, 210} : Window{150, 0, 70, 300}, 40);
    }
    const auto [result, tracking] = tracker.track(scene.image);
    SCOPED_TRACE(std::to_string(number) + ": " + to_string(tracking));
    EXPECT_EQ(tracking == Tracking::blank, is_black);
    EXPECT_EQ(tracking == Tracking::occluded, is_partly_hidden || is_hidden);
    EXPECT_TRUE(is_partly_hidden || result.reliable == !(is_black || is_hidden));
    start = number == 0 ? centre_on_wall(scene, result) : start;
    if (result.reliable) {
      EXPECT_LT(scene.error(result), 0.5);
      EXPECT_LT(detail::length_of(centre_on_wall(scene, result) - start), 2);
    }
  }
}

TEST(Tracker, KeepsItsPlaceAndSizeWhileHalfOutOfTheFrame) {
  const Texture stained = [wall = windows(11), stains = clouds(25)](double x, double y) {
    return 0.7 * wall(x, y) + 0.3 * stains(x, y);
  };
  const Window window{45, 30, 110, 90};
  Tracker tracker(window);
  detail::Quad first;
  for (int number = 0; number <= 60; ++number) {
    const double aside = 100 * detail::squared(std::sin(number * detail::pi / 60));
    const Scene scene = photograph(
        stained,
        compose(detail::scale_and_shift({1, 1}, {aside, 0}), camera(15, 10 + aside / 20, 4, 400)),
        {200, 150});
    const auto [result, tracking] = tracker.track(scene.image);
    SCOPED_TRACE(number);
    ASSERT_EQ(tracking, number == 0 ? Tracking::found : Tracking::followed);
    EXPECT_LE(result.window.x + result.window.width, scene.image.width());
    EXPECT_EQ(patch_frame(result).size.width, window.width);
    EXPECT_EQ(patch_frame(result).size.height, window.height);
    for (int i = 0; i < 4; ++i) {
      const Point on_wall = map_point(invert(scene.truth), result.corners[i]);
      first[i] = number == 0 ? on_wall : first[i];
      EXPECT_LT(detail::length_of(on_wall - first[i]), 2);
    }
  }
}

TEST(Tracker, FollowsPrintByEveryMethodAndFromAnyFirstFrame) {
  for (const Method method : {Method::fast, Method::ladmap, Method::ladmap_vws_svdws}) {
    Options options;
    options.method = method;
    options.model = Model::euclidean;
    Tracker tracker(std::nullopt, options);
    EXPECT_EQ(tracker.track(Image(200, 200, PixelFormat::gray8)).tracking, Tracking::blank);
    for (int number = 0; number < 4; ++number) {
      const Scene scene = photograph(framed(print(14), {130, 130}, plain(235)),
                                     turn_and_skew(3 + number), {200, 200});
      const auto [result, tracking] = tracker.track(scene.image);
      EXPECT_EQ(tracking, number == 0 ? Tracking::found : Tracking::followed) << to_string(method);
      EXPECT_LT(scene.error(result), 0.5);
    }
  }
}

TEST(Tracker, KeepsToAThinWindowAndTakesUpASceneThatStaysDim) {
  Image image = photograph(checker(6), turn_and_skew(2), {160, 120}).image;
  Tracker thin(Window{10, 50, 140, 14}, with_model(Model::euclidean));
  Tracker tracker;
  for (int number = 0; number < 3; ++number) {
    EXPECT_EQ(thin.track(image).result.window.height, 14);
    EXPECT_TRUE(tracker.track(image).result.reliable);
  }
  std::for_each(image.row(0), image.row(120), [](std::uint8_t& level) { level /= 16; });
  EXPECT_EQ(tracker.track(image).tracking, Tracking::blank);
  for (int number = 0; number < 32; ++number) {
    tracker.track(image);
  }
  EXPECT_TRUE(tracker.track(image).result.reliable);
}

TEST(Tracker, AFollowedFrameCanBeCancelled) {
  const Image image = photograph(checker(10), turn_and_skew(5), {140, 140}).image;
  bool stops = false;
  Options options;
  options.should_stop = [&] { return stops; };
  Tracker tracker(Window{20, 20, 100, 100}, options);
  tracker.track(image);
  stops = true;
  EXPECT_EQ(tracker.track(image).result.status, Status::cancelled);
  stops = false;
  EXPECT_EQ(tracker.track(image).tracking, Tracking::followed);
}

TEST(Tracker, RefusesWhatItCannotFollowAndGoesOn) {
  EXPECT_THROW(Tracker(std::nullopt, with_model(Model::cylinder)), Error);
  const auto board = [](int side) {
    return photograph(checker(10), turn_and_skew(5), {side, side}).image;
  };
  Tracker tracker(Window{20, 20, 100, 100});
  EXPECT_THROW(tracker.track(board(60)), Error);
  EXPECT_THROW(tracker.track({}), Error);
  EXPECT_EQ(tracker.track(board(140)).tracking, Tracking::found);
  EXPECT_EQ(tracker.track(board(60)).tracking, Tracking::cut);
}

}  // namespace
}  // namespace tilt::scenes
