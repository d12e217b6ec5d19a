// Whole alignments against the CPU.

#include "cuda/comparison.hpp"
#include "support/bursts.hpp"

namespace tilt::testing {
namespace {

using Stacks = GpuTest;
using scenes::Burst;

void expect_same_places(const Alignment& found, const Alignment& expected) {
  EXPECT_EQ(found.device, cuda::device().name());
  EXPECT_EQ(found.reliable, expected.reliable);
  const Point corner{1.0 * found.size.width, 1.0 * found.size.height};
  for (std::size_t j = 0; j < expected.transforms.size(); ++j) {
    const Point own = map_point(found.transforms[j], corner);
    const Point other = map_point(expected.transforms[j], corner);
    EXPECT_NEAR(own.x, other.x, 0.02) << j;
    EXPECT_NEAR(own.y, other.y, 0.02) << j;
    EXPECT_NEAR(found.agreement[j], expected.agreement[j], 0.01) << j;
  }
}

TEST_F(Stacks, EveryMethod) {
  const Burst burst = Burst::street(4, {48, 40});
  AlignOptions options{Model::affine};
  options.max_outer_iterations = 2;
  options.start = Start::identity;
  for (const Method method : all_methods) {
    SCOPED_TRACE(to_string(method));
    options.method = method;
    const Window window{12, 10, 24, 20};
    expect_same_places(Solver(cuda::device()).align(burst.views(), window, options),
                       align(burst.views(), window, options));
  }
}

TEST_F(Stacks, ASearchAndAStranger) {
  Burst burst = Burst::street(5, {64, 56}, {3, 0.12});
  burst.pictures.emplace_back(64, 56, PixelFormat::gray8);
  const AlignOptions options{Model::affine};
  const Alignment found = Solver(cuda::device()).align(burst.views(), {}, options);
  expect_same_places(found, align(burst.views(), {}, options));
  EXPECT_LT(burst.error(found), 0.5);
  EXPECT_FALSE(found.reliable.back());
}

TEST_F(Stacks, APairInColourAndInDeviceMemory) {
  const Burst burst = Burst::street(2, {48, 40});
  const Image colour = draw_overlay(burst.pictures[0], {});
  Side side(cuda::device());
  const AlignOptions options{Model::euclidean};
  expect_same_places(
      Solver(cuda::device()).align({colour, side.resident(burst.pictures[1])}, {}, options),
      align({colour, burst.pictures[1]}, {}, options));
}

}  // namespace
}  // namespace tilt::testing
