#include "pipeline/selection.hpp"

#include <gtest/gtest.h>

namespace tilt::detail {
namespace {

/// Reliable, but with evidence that is not sure.
Answer answer(std::string_view subject, const Window& window, double confidence) {
  Answer made{{}, {subject, {}}};
  made.result.window = window;
  const auto [left, top] = Point{1.0 * window.x, 1.0 * window.y};
  const double right = left + window.width;
  const double bottom = top + window.height;
  made.result.corners = {{{left, top}, {right, top}, {right, bottom}, {left, bottom}}};
  made.result.confidence = confidence;
  made.result.reliable = true;
  return made;
}

double chosen(const Answer& earlier, const Answer& later) {
  Selection choice(1);
  choice.consider(earlier);
  choice.consider(later);
  return std::move(choice).results().front().confidence;
}

constexpr Window whole{0, 0, 400, 300};
constexpr Window most{20, 20, 340, 260};
constexpr Window scrap{10, 10, 80, 80};

TEST(Selection, ALaterSubjectNeedsTwiceTheOdds) {
  EXPECT_EQ(chosen(answer("street", whole, 0.6), answer("found", scrap, 0.7)), 0.6);
  EXPECT_EQ(chosen(answer("street", whole, 0.6), answer("found", scrap, 0.8)), 0.8);
}

TEST(Selection, OfTwoReadingsOfOneWallTheLikelierWins) {
  EXPECT_EQ(chosen(answer("street", whole, 0.6), answer("found", most, 0.7)), 0.7);
  EXPECT_EQ(chosen(answer("street", whole, 0.7), answer("found", most, 0.6)), 0.7);
}

TEST(Selection, ASheetKeepsItsPlaceBeforeTheTextureOnIt) {
  EXPECT_EQ(chosen(answer("sheet", whole, 0.6), answer("found", most, 0.7)), 0.6);
}

TEST(Selection, AGuessFarWeakerThanAReliableOneIsTriedOnlyForAFurtherPlane) {
  for (const int wanted : {1, 2}) {
    Selection choice(wanted);
    choice.consider(answer("found", most, 0.6), 100);
    EXPECT_TRUE(choice.is_open_to({scrap, {}, 50}));
    EXPECT_EQ(choice.is_open_to({scrap, {}, 10}), wanted > 1);
  }
}

}  // namespace
}  // namespace tilt::detail
