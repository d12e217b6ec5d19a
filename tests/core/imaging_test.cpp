#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "base/geometry.hpp"
#include "base/pixels.hpp"
#include "core/reference.hpp"
#include "support/scenes.hpp"

namespace tilt::test {
namespace {

using detail::Channel;

struct OwnedPlane {
  OwnedPlane(int width, int height, float level = 0)
      : values(static_cast<std::size_t>(width) * height, level),
        plane{values.data(), width, height} {}
  float& operator()(int x, int y) { return values[x + y * plane.rows]; }

  std::vector<float> values;
  detail::Plane plane;
};

template <class Sample>
void expect_block_means(PixelFormat format, Channel channel, std::mt19937& random) {
  const PixelLayout layout = layout_of(format);
  const int factor = 1 + random() % 3;
  OwnedPlane out(1 + random() % 600, 2);
  const int width = out.plane.rows * factor + random() % 2;
  const int pitch = width * layout.channels + random() % 5;
  std::vector<Sample> samples(static_cast<std::size_t>(pitch) * 2 * factor);
  for (Sample& sample : samples) {
    sample = static_cast<Sample>(detail::full_scale<Sample> * (random() % 1000) / 999);
  }
  OnCpu().context().imaging().reduce(
      {samples.data(), width, 2 * factor, pitch * sizeof(Sample), format}, channel, factor,
      out.plane);

  for (int x = 0; x < out.plane.rows; ++x) {
    double sum = 0;
    int count = 0;
    for (int i = 0; i < factor * factor; ++i) {
      const Sample* p =
          &samples[(factor + i / factor) * pitch + (x * factor + i % factor) * layout.channels];
      const double clear =
          layout.has_alpha() ? detail::full_scale<Sample> - p[layout.channels - 1] : 0;
      if (channel == Channel::transparency) {
        sum += clear;
        ++count;
      } else if (2 * clear <= detail::full_scale<Sample>) {
        const int step = layout.has_color() ? 1 : 0;
        const double red = p[layout.blue_first ? 2 * step : 0];
        const double blue = p[layout.blue_first ? 0 : 2 * step];
        sum += channel == Channel::grey ? 0.299 * red + 0.587 * p[step] + 0.114 * blue : red - blue;
        ++count;
      }
    }
    if (2 * count < factor * factor) {
      ASSERT_TRUE(std::isnan(out(x, 1)));
    } else {
      ASSERT_NEAR(out(x, 1), sum / count, 1e-5 * detail::full_scale<Sample>);
    }
  }
}

TEST(Imaging, ReducesEveryFormatAtAnyWidthAndStride) {
  for_each_instruction_set([] {
    std::mt19937 random(1);
    for (int index = 0; index <= static_cast<int>(PixelFormat::bgra32f); ++index) {
      const auto format = static_cast<PixelFormat>(index);
      detail::with_sample_type(layout_of(format).sample_bytes, [&](auto zero) {
        for (const Channel channel : {Channel::grey, Channel::warmth, Channel::transparency}) {
          expect_block_means<decltype(zero)>(format, channel, random);
        }
      });
    }
  });
}

TEST(Imaging, BlursAPointToAGaussianAndPassesOverMissingPixels) {
  for_each_instruction_set([] {
    OwnedPlane image(1043, 21, 5);
    OwnedPlane scratch(1043, 21);
    image(1023, 10) += 1;
    image(3, 2) = NAN;
    OnCpu().context().imaging().blur(image.plane, 1.5, scratch.plane, image.plane);
    const double peak = 1 / (2 * 3.14159265 * 1.5 * 1.5);
    EXPECT_NEAR(image(1023, 10) - 5, peak, 0.01 * peak);
    EXPECT_NEAR(image(1025, 9) - 5, peak * std::exp(-5 / 4.5), 0.01 * peak);
    EXPECT_TRUE(std::isnan(image(3, 2)));
    EXPECT_NEAR(image(4, 2), 5, 1e-5);
    EXPECT_NEAR(image(0, 20), 5, 1e-5);
  });
}

TEST(Imaging, BlursAlikeInBandsAndInOnePiece) {
  std::mt19937 random(1);
  for (const double sigma : {0.7, 3.0}) {
    OwnedPlane image(700, 231);
    std::generate(image.values.begin(), image.values.end(), [&] { return random() % 256; });
    image(350, 65) = NAN;
    const auto blurred_by = [&](int threads) {
      OwnedPlane copy(700, 231);
      OwnedPlane scratch(700, 231);
      std::copy(image.values.begin(), image.values.end(), copy.values.begin());
      const auto context = Device::cpu().provider().open();
      const detail::Entered entered(*context, threads);
      context->imaging().blur(copy.plane, sigma, scratch.plane, copy.plane);
      EXPECT_TRUE(std::isnan(std::exchange(copy(350, 65), 0.0F)));
      return copy.values;
    };
    EXPECT_EQ(blurred_by(1), blurred_by(2));
  }
}

TEST(Imaging, SamplesARampExactlyAndMarksWhatLiesOutside) {
  for_each_instruction_set([] {
    OwnedPlane image(50, 40);
    for (int i = 0; i < 50 * 40; ++i) {
      image.values[i] =
          static_cast<float>(2 * (i % 50) - 3 * (i / 50));  // NOLINT(*-integer-division)
    }
    for (const Transform& transform :
         {scenes::camera(25, 10, 20, 90), detail::scale_and_shift({1, 1}, {2, 3}),
          detail::scale_and_shift({1, 1}, {4.25, 7.5}),
          detail::scale_and_shift({1, 1}, {-2.5, -3.25})}) {
      OwnedPlane out(61, 37);
      OnCpu().context().imaging().sample(image.plane, transform, out.plane);
      for (int v = 1; v < 37; ++v) {
        for (int u = 0; u < 61; ++u) {
          const Point at = map_point(transform, {1.0 * u, 1.0 * v});
          const bool inside = at.x >= 0 && at.x <= 49 && at.y >= 0 && at.y <= 39;
          ASSERT_EQ(std::isnan(out(u, v)), !inside);
          ASSERT_FALSE(std::abs(out(u, v) - (2 * at.x - 3 * at.y)) > 1e-3);
        }
      }
    }
  });
}

}  // namespace
}  // namespace tilt::test
