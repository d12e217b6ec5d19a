#include "features/statistics.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "base/geometry.hpp"

namespace tilt::detail {
namespace {

TEST(Statistics, TheQuickAngleIsWithinAThousandthOfADegree) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> angles(-pi, pi);
  std::uniform_real_distribution<double> exponents(-20, 20);
  for (int i = 0; i < 20000; ++i) {
    const double angle = angles(random);
    const Point way = std::pow(10, exponents(random)) * unit_at(angle);
    ASSERT_NEAR(degrees_of(static_cast<float>(way.x), static_cast<float>(way.y)), angle / degree,
                1e-3);
  }
  EXPECT_EQ(degrees_of(0, 0), 0);
}

TEST(Statistics, AWeightedQuantileHasItsShareBelowIt) {
  std::mt19937 random(3);
  for (int size = 1; size < 60; ++size) {
    Distribution distribution;
    std::vector<double> repeated;  // Each value as often as its weight.
    for (int i = 0; i < size; ++i) {
      const auto value = static_cast<double>(random() % 20);
      const std::size_t weight = random() % 4;
      distribution.add(value, static_cast<double>(weight));
      repeated.insert(repeated.end(), weight, value);
    }
    std::sort(repeated.begin(), repeated.end());
    for (const double share : {0.0, 0.25, 0.5, 0.875}) {
      const auto place = static_cast<std::size_t>(share * static_cast<double>(repeated.size()));
      EXPECT_EQ(distribution.quantile(share), repeated.empty() ? 0 : repeated[place]) << size;
    }
  }
}

TEST(Statistics, TheBestFewAreTheFirstOfAllInOrder) {
  std::mt19937 random(4);
  std::vector<int> items(50);
  std::generate(items.begin(), items.end(), [&] { return random() % 100; });
  const auto tens = [](int item) { return std::floor(item / 10.0); };
  std::vector<int> sorted = items;
  sort_best_first(sorted, tens);
  for (const std::size_t count : {80, 50, 13, 1, 0}) {
    sorted.resize(std::min(count, sorted.size()));
    EXPECT_EQ(best_of(items, count, tens), sorted) << count;
  }
}

TEST(Quantile, IsThatOfTheSortedValuesHoweverManyAreEqual) {
  std::mt19937 random(4);
  for (int round = 0; round < 200; ++round) {
    const unsigned kinds = round % 2 == 0 ? 1 + round / 20 : 100000;
    std::vector<float> values(1 + random() % 700);
    std::generate(values.begin(), values.end(),
                  [&] { return static_cast<float>(random() % kinds); });
    std::vector<float> sorted = values;
    std::sort(sorted.begin(), sorted.end());
    for (const double share : {0.0, 0.2, 0.5, 1.0}) {
      const float expected = sorted[std::lround(share * static_cast<double>(sorted.size() - 1))];
      EXPECT_EQ(quantile(values, share), expected);
      EXPECT_EQ(quantile(sorted, share), expected);
    }
  }
}

}  // namespace
}  // namespace tilt::detail
