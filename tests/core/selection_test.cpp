#include "pipeline/selection.hpp"

#include <gtest/gtest.h>

namespace tilt::detail {
namespace {

Answer answer(Subject subject, const Window& window, double confidence) {
  Answer made;
  made.result.subject = subject;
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
  Selection selection(1);
  selection.consider(earlier);
  selection.consider(later);
  return std::move(selection).results().front().confidence;
}

constexpr Window whole{0, 0, 400, 300};
constexpr Window most{20, 20, 340, 260};
constexpr Window scrap{10, 10, 80, 80};

TEST(Selection, ALaterSubjectNeedsThreeTimesTheOdds) {
  EXPECT_EQ(chosen(answer(Subject::facade, whole, 0.6), answer(Subject::texture, scrap, 0.8)), 0.6);
  EXPECT_EQ(chosen(answer(Subject::facade, whole, 0.6), answer(Subject::texture, scrap, 0.9)), 0.9);
}

TEST(Selection, OfTwoReadingsOfOneWallTheLikelierWins) {
  EXPECT_EQ(chosen(answer(Subject::facade, whole, 0.6), answer(Subject::texture, most, 0.7)), 0.7);
  EXPECT_EQ(chosen(answer(Subject::facade, whole, 0.7), answer(Subject::texture, most, 0.6)), 0.7);
}

TEST(Selection, ASheetKeepsItsPlaceBeforeTheTextureOnIt) {
  EXPECT_EQ(chosen(answer(Subject::sheet, whole, 0.6), answer(Subject::texture, most, 0.7)), 0.6);
}

TEST(Selection, AHintFarWeakerThanAReliableOneIsTriedOnlyForAFurtherPlane) {
  const auto hint = [](double strength) {
    Hypothesis made{Subject::texture, scrap};
    made.strength = strength;
    return made;
  };
  for (const int wanted : {1, 2}) {
    Selection selection(wanted);
    selection.consider(answer(Subject::texture, most, 0.6), 100);
    EXPECT_TRUE(selection.is_open_to(hint(50)));
    EXPECT_EQ(selection.is_open_to(hint(10)), wanted > 1);
  }
}

}  // namespace
}  // namespace tilt::detail
