// Each operation of `Imaging`, against the CPU's.

#include <cmath>
#include <cstdint>
#include <cstring>

#include "backend/resampler.hpp"
#include "cuda/comparison.hpp"

namespace tilt::testing {
namespace {

using Imaging = GpuTest;
using detail::Plane;

const double tolerance = roundings<float>(32);

/// Random samples over their whole range, in rows with spare samples between them.
struct Pixels {
  Pixels(Side& side, int width, int height, PixelFormat format)
      : image(width + 3, height, format),
        view(image.row(0), width, height, image.stride(), format) {
    const int sample_bytes = layout_of(format).sample_bytes;
    const std::vector<float> noise = side.draw<float>(image.stride() * height / sample_bytes);
    for (std::size_t i = 0; i < noise.size(); ++i) {
      const float share = (noise[i] + 1) / 2;
      if (sample_bytes == 4) {
        image.row<float>(0)[i] = share;
      } else if (sample_bytes == 2) {
        image.row<std::uint16_t>(0)[i] = static_cast<std::uint16_t>(share * UINT16_MAX);
      } else {
        image.row(0)[i] = static_cast<std::uint8_t>(share * UINT8_MAX);
      }
    }
  }

  Image image;
  ImageView view;
};

Plane with_holes(Side& side, Shape shape) {
  std::vector<float> levels = side.draw<float>(shape.rows * shape.cols);
  for (std::size_t i = 2; i < levels.size(); i += 53) {
    levels[i] = NAN;
  }
  return side.matrix(shape, levels);
}

void compare_reduction(int width, int height, PixelFormat format, int factor,
                       detail::Channel channel = detail::Channel::grey) {
  SCOPED_TRACE("format " + std::to_string(static_cast<int>(format)) + ", factor " +
               std::to_string(factor));
  compare(
      [&](Side& side) {
        const Pixels pixels(side, width, height, format);
        const Plane out = side.blank<float>({width / factor, height / factor});
        side.imaging().reduce(side.imaging().import(pixels.view), channel, factor, out);
        side.report("grey levels", out);
      },
      tolerance);
}

TEST_F(Imaging, ReducesEveryFormat) {
  for (int format = 0; format <= static_cast<int>(PixelFormat::bgra32f); ++format) {
    compare_reduction(41, 23, static_cast<PixelFormat>(format), 1);
    compare_reduction(41, 23, static_cast<PixelFormat>(format), 3);
    compare_reduction(41, 23, static_cast<PixelFormat>(format), 2, detail::Channel::warmth);
    compare_reduction(41, 23, static_cast<PixelFormat>(format), 2, detail::Channel::transparency);
  }
}

TEST_F(Imaging, ReducesByAnyFactor) {
  for (const int factor : {2, 7, 65, 128, 150}) {
    compare_reduction(457, 301, PixelFormat::gray_alpha8, factor);
  }
  compare_reduction(1000, 1000, PixelFormat::rgb8, 1);
  compare_reduction(1000, 1000, PixelFormat::gray8, 5);
  compare_reduction(457, 301, PixelFormat::rgba16, 3);
  compare_reduction(457, 301, PixelFormat::rgba32f, 2);
}

TEST_F(Imaging, ReducesAPlaneWithMissingPixels) {
  compare(
      [](Side& side) {
        const Plane in = with_holes(side, {75, 38});
        const Plane out = side.blank<float>({37, 19});
        side.imaging().reduce(
            {in.data, in.rows, in.cols, in.rows * sizeof(float), PixelFormat::gray32f},
            detail::Channel::grey, 2, out);
        side.report("grey levels", out);
      },
      tolerance);
}

TEST_F(Imaging, FindsSamplesThatAreNotFinite) {
  Side side(cuda::device());
  Pixels pixels(side, 301, 207, PixelFormat::rgb32f);
  const auto all_finite = [&] {
    return side.imaging().all_finite(side.imaging().import(pixels.view));
  };
  float* last_row = pixels.image.row<float>(206);
  last_row[301 * 3] = NAN;  // Between rows.
  EXPECT_TRUE(all_finite());
  for (const float bad : {NAN, INFINITY}) {
    last_row[301 * 3 - 1] = bad;
    EXPECT_FALSE(all_finite());
  }
}

TEST_F(Imaging, BlursAndSubtracts) {
  const std::vector<std::pair<Shape, double>> cases{
      {{37, 37}, 0.6}, {{211, 13}, 3}, {{9, 131}, 40}, {{1, 1}, 2}, {{1000, 1000}, 1}};
  for (const auto& [shape, sigma] : cases) {
    SCOPED_TRACE("sigma " + std::to_string(sigma));
    compare(
        [shape = shape, sigma = sigma](Side& side) {
          const Plane in = with_holes(side, shape);
          const Plane scratch = side.blank<float>(shape);
          const Plane out = side.blank<float>(shape);
          side.imaging().blur(in, sigma, scratch, out);
          side.report("blurred", side.download(out), 1);
          side.imaging().subtract(in, out, 0.25F, out);
          side.imaging().blur(out, sigma, scratch, out);
          side.report("the rest, blurred in place", side.download(out), 1);
        },
        tolerance);
  }
}

TEST_F(Imaging, Warps) {
  // Entries with few bits make the homogeneous coordinates exact, so only the division rounds.
  const std::vector<Transform> transforms{
      identity_transform,
      {{{0.875, -0.25, 3.5}, {0.25, 0.875, -2.25}, {0, 0, 1}}},
      {{{1.125, 0.125, -4}, {-0.0625, 1, 1.5}, {1.0 / 1024, -1.0 / 2048, 1}}},
      {{{-1, 0, 20}, {0, -1, 20}, {-1.0 / 16, -1.0 / 16, 1}}}};  // Crosses its horizon.
  for (const Shape shape : {Shape{37, 37}, Shape{211, 13}, Shape{2, 2}, Shape{1000, 1000}}) {
    compare(
        [&](Side& side) {
          const Plane in = with_holes(side, shape);
          for (const Transform& transform : transforms) {
            const Plane out = side.blank<float>({shape.rows + 3, shape.cols + 1});
            side.imaging().sample(in, transform, out);
            side.report("samples", side.download(out), 1);
          }
        },
        tolerance);
  }
}

TEST_F(Imaging, MeasuresConcentrations) {
  using Of = detail::Probe::Of;
  std::vector<detail::Probe> probes;
  for (const Of of : {Of::levels, Of::slopes_along_u, Of::slopes_along_v}) {
    probes.push_back({identity_transform, of});
    probes.push_back({{{{0.875, -0.25, 3.5}, {0.25, 0.875, -2.25}, {1.0 / 1024, 0, 1}}}, of});
    probes.push_back({{{{1, 0, 5000}, {0, 1, 0}, {0, 0, 1}}}, of});  // All outside.
  }
  for (const Shape shape : {Shape{37, 37}, Shape{211, 13}, Shape{100, 70}}) {
    compare(
        [&](Side& side) {
          const Plane in = with_holes(side, {220, 80});
          side.report("concentrations",
                      side.imaging().concentrations(in, shape.rows, shape.cols, probes));
        },
        tolerance);
  }
}

std::vector<double> samples_of(const Image& image) {
  const int end = image.height();
  switch (layout_of(image.format()).sample_bytes) {
    case 1:
      return {image.row(0), image.row(end)};
    case 2:
      return {image.row<std::uint16_t>(0), image.row<std::uint16_t>(end)};
    default:
      return {image.row<float>(0), image.row<float>(end)};
  }
}

TEST_F(Imaging, SamplesAtTheBentPlacesOfAMesh) {
  compare(
      [](Side& side) {
        constexpr int nodes = 5;
        // Some lie outside the plane, and one behind the camera.
        std::vector<float> places = side.draw<float>(2 * nodes * nodes, 2);
        for (int i = 0; i < nodes * nodes; ++i) {
          const int row = i / nodes;
          places[i] += 9.0F * (i % nodes);
          places[nodes * nodes + i] += 7.0F * row;
        }
        places[3] = NAN;
        const Plane out = side.blank<float>({41, 29});
        side.imaging().sample_at(with_holes(side, {37, 27}),
                                 {side.matrix({2 * nodes * nodes, 1}, places).data, nodes, 2}, out);
        side.report("samples", out);
      },
      roundings<float>(4 * 37));  // Of a place, times the steepest slope.
}

/// The core tests tie `warp` to this. Its tiles place their taps in float, and so differ slightly.
Image warp_pixel_by_pixel(const ImageView& image, const Frame& frame) {
  Image out(frame.size.width, frame.size.height, image.format);
  detail::with_sample_type(layout_of(image.format).sample_bytes, [&](auto zero) {
    const detail::Resampler<decltype(zero)> resampler(image, {});
    for (int i = 0; i < out.width() * out.height(); ++i) {
      const int v = i / out.width();
      const auto write = [&](const auto& map) {
        resampler.write_pixel(map, i % out.width(), v, out.row<decltype(zero)>(v));
      };
      frame.curve ? write(detail::CurveProjection(*frame.curve))
                  : write(detail::Projection<double>(detail::facing_forward(frame)));
    }
  });
  return out;
}

/// The colour of a nearly transparent pixel is a ratio of small sums, so floats are compared as
/// seen.
std::vector<double> visible_samples_of(const Image& image) {
  std::vector<double> samples = samples_of(image);
  const PixelLayout layout = layout_of(image.format());
  for (std::size_t i = 0; layout.has_alpha() && layout.sample_bytes == 4 && i < samples.size();
       ++i) {
    const std::size_t alpha = i - i % layout.channels + layout.channels - 1;
    samples[i] *= i == alpha ? 1 : samples[alpha];
  }
  return samples;
}

TEST_F(Imaging, WarpsAPictureOnTheDeviceAsTheCpuDoes) {
  Curve bent{{{{0.08, 0, -1.2}, {0, 0.1, -1}, {0, 0, 1}}},
             {{{19, 2, 23}, {1, 16, 18}, {0, 0, 1}}},
             {},
             -2e-4,
             {22, 20}};
  bent.bend[2] = {1, 3, 0.1};
  bent.lens = {{{{40, 0, 23}, {0, 41, 18}, {0, 0, 1}}}, {-0.3, 0.1, 0.01, -0.01, 0, 0.05}};
  const std::vector<Frame> frames{
      {identity_transform, {31, 21}, {}, bent},
      {{{{0.9, -0.2, 3.3}, {0.2, 0.9, -2.1}, {0.002, -0.001, 1}}}, {53, 41}},
      {{{{3.1, 0.4, -1}, {-0.3, 2.7, 2}, {0, 0, 1}}}, {17, 13}},     // Each pixel covers several.
      {{{{-1, 0, 20}, {0, -1, 20}, {-0.06, -0.07, 1}}}, {31, 29}}};  // Crosses its horizon.
  for (int number = 0; number <= static_cast<int>(PixelFormat::bgra32f); ++number) {
    const auto format = static_cast<PixelFormat>(number);
    SCOPED_TRACE("format " + std::to_string(number));
    Side side(cuda::device());
    const Pixels pixels(side, 47, 38, format);
    const ImageView resident = side.resident(pixels.view);
    for (const Frame& frame : frames) {
      const Image expected = warp_pixel_by_pixel(pixels.view, frame);
      Image found(expected.width(), expected.height(), format);
      const int bytes = static_cast<int>(found.stride()) * found.height();
      const Ref<std::uint8_t> out = side.random<std::uint8_t>({bytes, 1}, 0);
      side.backend<float>().read_status();
      EXPECT_EQ(cuda::warp(resident, frame, out.data, found.stride()).memory, Memory::device);
      std::copy_n(side.memory().download(out).begin(), bytes, found.row(0));
      // Whole samples may round apart.
      expect_agreement({"samples", visible_samples_of(expected), 1}, visible_samples_of(found),
                       layout_of(format).sample_bytes < 4 ? 1 : tolerance);
    }
  }
}

}  // namespace
}  // namespace tilt::testing
