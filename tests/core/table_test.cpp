#include "features/table.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "core/reference.hpp"
#include "features/pixel_index.hpp"

namespace tilt::detail {
namespace {

TEST(Table, GainsTheMarkedRecordsInOrder) {
  test::for_each_instruction_set([] {
    std::mt19937 random(1);
    Table<2> kept;
    std::vector<float> expected;
    for (int size = 0; size < 70; ++size) {
      Table<2> offered;
      std::vector<int> marks;
      std::bernoulli_distribution is_marked(size % 5 / 4.0);
      for (int i = 0; i < size; ++i) {
        const auto value = static_cast<float>(100 * size + i);
        offered.add({value, -value});
        if (marks.emplace_back(is_marked(random) ? 1 : 0) != 0) {
          expected.push_back(value);
        }
      }
      kept.add_marked(offered, marks.data(),
                      static_cast<int>(std::count(marks.begin(), marks.end(), 1)));
    }
    ASSERT_EQ(kept.size(), expected.size());
    for (int i = 0; i < kept.size(); ++i) {
      ASSERT_EQ(kept.fields()[0][i], expected[i]);
      ASSERT_EQ(kept.fields()[1][i], -expected[i]);
    }
  });
}

TEST(PixelIndex, NumbersPixelsInOrderWhicheverAreTaken) {
  constexpr int size = 960;
  std::mt19937 random(2);
  for (const double share : {0.02, 0.4, 1.0}) {
    std::vector<int> listed;
    for (int pixel = 0; pixel < size; ++pixel) {
      if (std::bernoulli_distribution(share)(random)) {
        listed.push_back(pixel);
      }
    }
    const auto count = static_cast<int>(listed.size());
    std::vector<std::uint32_t> runs(size / PixelIndex::run);
    for (const int pixel : listed) {
      runs[pixel / PixelIndex::run] |= 1U << pixel % PixelIndex::run;
    }
    PixelIndex index({90, 10});
    ASSERT_EQ(10 * index.pitch(), size);
    for (unsigned run = 0; run < runs.size(); ++run) {
      index.add(run * PixelIndex::run, runs[run]);
    }
    std::vector<bool> is_free(size);
    for (int i = 0; i < count; ++i) {
      is_free[listed[i]] = i % 3 != 0;
      if (i % 3 == 0) {
        index.take(listed[i]);
      }
      EXPECT_EQ(index.number_of(listed[i]), i);
    }
    for (int pixel = 0; pixel < size; ++pixel) {
      EXPECT_EQ(index.is_free(pixel), is_free[pixel]) << pixel;
    }
  }
}

}  // namespace
}  // namespace tilt::detail
