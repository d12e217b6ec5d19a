#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "features/medians.hpp"
#include "features/statistics.hpp"
#include "support/bursts.hpp"

namespace tilt::test {
namespace {

using scenes::Burst;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::vector<int> levels_of(const Image& image) { return {image.row(0), image.row(image.height())}; }

double mean_difference(const Image& a, const Image& b) {
  const std::vector<int> first = levels_of(a);
  const std::vector<int> second = levels_of(b);
  double sum = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    sum += std::abs(first[i] - second.at(i));
  }
  return sum / static_cast<double>(first.size());
}

class Merge : public testing::Test {
 protected:
  Merge() { options.frame.crop = Crop::valid; }

  /// The first picture without its passers-by.
  Image clean() const {
    Frame frame = aligned_frame(alignment, 0, options.frame);
    frame.transform = compose(invert(burst.moves[0]), frame.transform);
    return warp(burst.scene, frame);
  }

  Burst burst = Burst::street(9, {128, 96});
  Alignment alignment = align(burst.views(), {}, {Model::affine});
  MergeOptions options;
};

TEST_F(Merge, LeavesOutThePassersBy) {
  const Image merged = merge(burst.views(), alignment, options);
  EXPECT_EQ(merged.format(), PixelFormat::gray8);
  EXPECT_THAT(levels_of(merged), testing::Each(testing::Gt(30)));
  EXPECT_LT(mean_difference(merged, clean()), 6);  // The stack's exposure is not the first's.
}

TEST_F(Merge, ThePartsAreTheSceneInEachLightAndThePassersBy) {
  options.keep_parts = true;
  Merger merger(alignment, options);
  for (int index = 8; index >= 0; --index) {
    merger.add(index, burst.pictures[index]);
  }
  merger.merge();
  EXPECT_LT(mean_difference(merger.low_rank(0), clean()), 3);
  const std::vector<int> seen =
      levels_of(warp(burst.pictures[0], aligned_frame(alignment, 0, options.frame)));
  const std::vector<int> low_rank = levels_of(merger.low_rank(0));
  const std::vector<int> sparse = levels_of(merger.sparse(0));
  EXPECT_GT(std::count(seen.begin(), seen.end(), 0), 100);
  for (std::size_t i = 0; i < seen.size(); ++i) {
    ASSERT_NEAR(sparse[i], std::abs(seen[i] - low_rank[i]), 1) << i;
    ASSERT_TRUE(seen[i] > 0 || sparse[i] > 30) << i;
  }
}

TEST_F(Merge, UnevenLightIsNoPartOfTheSparsePart) {
  Image& picture = burst.pictures[0];
  for (int y = 0; y < picture.height(); ++y) {
    for (int x = 0; x < picture.width(); ++x) {
      picture.row(y)[x] = picture.row(y)[x] * (100 + x) / 250;
    }
  }
  options.keep_parts = true;
  Merger merger(alignment, options);
  for (int index = 0; index < 9; ++index) {
    merger.add(index, burst.pictures[index]);
  }
  merger.merge();
  EXPECT_LE(detail::quantile(levels_of(merger.sparse(0)), 0.8), 3);
}

TEST_F(Merge, AHighQuantileRemovesInkThatMostPicturesHave) {
  for (int index = 0; index < 6; ++index) {
    const Point at = map_point(alignment.transforms[index], {60, 12});
    for (int y = -3; y <= 3; ++y) {
      std::fill_n(burst.pictures[index].row(static_cast<int>(at.y) + y) + std::lround(at.x) - 3, 7,
                  0);
    }
  }
  EXPECT_LT(merge(burst.views(), alignment).row(12)[60], 20);
  options = {{}, 0.9};
  EXPECT_GT(merge(burst.views(), alignment, options).row(12)[60], 40);
}

TEST_F(Merge, NeitherAScratchNorThreadsChangeTheResult) {
  options.threads = 1;
  const Image expected = merge(burst.views(), alignment, options);
  std::vector<char> file;
  options.threads = 3;
  options.scratch = {[&](std::uint64_t offset, const void* bytes, std::size_t count) {
                       file.resize(std::max<std::size_t>(file.size(), offset + count));
                       std::copy_n(static_cast<const char*>(bytes), count, &file[offset]);
                     },
                     [&](std::uint64_t offset, void* bytes, std::size_t count) {
                       std::copy_n(&file[offset], count, static_cast<char*>(bytes));
                     }};
  EXPECT_EQ(levels_of(merge(burst.views(), alignment, options)), levels_of(expected));
  EXPECT_FALSE(file.empty());
}

TEST_F(Merge, HasTheMostColourOfAnyPictureAndSkipsTheUnreliable) {
  burst.pictures[1] = draw_overlay(burst.pictures[1], {});
  burst.pictures[2] = Image(128, 96, PixelFormat::gray16);
  alignment.reliable[2] = false;
  EXPECT_EQ(merge(burst.views(), alignment, options).format(), PixelFormat::rgb8);
}

TEST_F(Merge, SaysWhatIsWrongWithACall) {
  Merger merger(alignment);
  EXPECT_THAT([&] { merger.add(0, burst.scene); }, ThrowsMessage<Error>(HasSubstr("aligned at")));
  EXPECT_THAT([&] { merger.merge(); }, ThrowsMessage<Error>(HasSubstr("has not been added")));
  EXPECT_THAT([&] { merger.low_rank(0); }, ThrowsMessage<Error>(HasSubstr("keep_parts")));
  alignment.reliable.assign(9, false);
  EXPECT_THAT([&] { Merger{alignment}; }, ThrowsMessage<Error>(HasSubstr("nothing to merge")));
}

TEST(Medians, AreThoseOfASortOverWhatIsNotMissing) {
  constexpr std::size_t length = 70;
  std::mt19937 random(3);
  for (const std::size_t count : {1, 2, 3, 7, 16, 33, 300}) {
    std::vector<float> values(count * length);
    std::generate(values.begin(), values.end(),
                  [&] { return random() % 4 == 0 ? NAN : static_cast<float>(random() % 100); });
    std::vector<const float*> lines(count);
    for (std::size_t j = 0; j < count; ++j) {
      lines[j] = &values[j * length];
    }
    std::vector<float> found(length);
    detail::find_medians(lines, length, detail::Middle::mean, found.data());
    for (std::size_t i = 0; i < length; ++i) {
      std::vector<float> known;
      for (const float* line : lines) {
        if (!std::isnan(line[i])) {
          known.push_back(line[i]);
        }
      }
      std::sort(known.begin(), known.end());
      const float expected =
          known.empty() ? NAN : (known[(known.size() - 1) / 2] + known[known.size() / 2]) / 2;
      ASSERT_THAT(found[i], testing::NanSensitiveFloatEq(expected)) << count;
    }
  }
}

}  // namespace
}  // namespace tilt::test
