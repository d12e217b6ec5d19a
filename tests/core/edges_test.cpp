#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/reference.hpp"
#include "features/edgels.hpp"
#include "features/segments.hpp"

namespace tilt::detail {
namespace {

/// A soft step across the line.
HostPatch step_across(const Segment& line, Size size) {
  HostPatch patch{size, {}};
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      patch.values.push_back(static_cast<float>(std::erf(line.beside({1.0 * x, 1.0 * y}) / 2) / 2));
    }
  }
  return patch;
}

TEST(Edges, AStraightOneIsOneSegmentToAFractionOfAPixel) {
  for (int degrees = 0; degrees < 360; degrees += 15) {
    const Segment line{{75.3, 44.6}, unit_at(degrees * degree)};
    const Tracing traced = trace_edges(step_across(line, {150, 91}));
    ASSERT_EQ(traced.segments.size(), 1) << degrees;
    EXPECT_GT(traced.segments[0].length, 80) << degrees;
    for (const EdgePoint& point : traced.points) {
      EXPECT_NEAR(line.beside({point.x, point.y}), 0, 0.05) << degrees;
      EXPECT_GT(dot(line.normal(), {point.normal_x, point.normal_y}), 0.999) << degrees;
    }
  }
}

TEST(Edges, PointsAndSeedsAreTheSameWithEveryInstructionSet) {
  for (const Size size : {Size{3, 9}, Size{32, 5}, Size{33, 40}, Size{95, 61}}) {
    HostPatch patch{size, {}};
    for (int i = 0; i < size.width * size.height; ++i) {
      const int row = i / size.width;
      patch.values.push_back(static_cast<float>(
          std::sin(std::hypot(i % size.width - 14.3, row + 3.9) / 2) * 0.003 * row));
    }
    const EdgePoints expected = find_edge_points(patch);
    EXPECT_EQ(expected.seeds[1].empty(), size.height < 10);
    test::for_each_instruction_set([&] {
      const EdgePoints found = find_edge_points(patch);
      EXPECT_EQ(found.seeds, expected.seeds);
      ASSERT_EQ(found.points.size(), expected.points.size());
      for (std::size_t i = 0; i < found.points.size(); ++i) {
        EXPECT_NEAR(found.points[i].x, expected.points[i].x, 1e-3);
        EXPECT_NEAR(found.points[i].y, expected.points[i].y, 1e-3);
      }
    });
  }
}

TEST(Edges, AFaintOneIsLeftOutOnlyBesideManyFirmOnes) {
  const Size size{150, 90};
  const auto traces_faint = [&](int stripes, FaintEdges faint) {
    HostPatch patch = step_across({{75, 70}, {1, 0}}, size);
    for (int i = 0; i < size.width * size.height; ++i) {
      const int x = i % size.width;
      const bool is_striped = i < 40 * size.width && x < 6 * stripes && x % 6 < 3;
      patch.values[i] = is_striped ? 1 : 0.03F * patch.values[i];
    }
    const std::vector<Segment> found = trace_edges(patch, faint).segments;
    return std::any_of(found.begin(), found.end(),
                       [](const Segment& each) { return each.middle.y > 60; });
  };
  EXPECT_TRUE(traces_faint(2, FaintEdges::unless_busy));
  EXPECT_FALSE(traces_faint(20, FaintEdges::unless_busy));
  EXPECT_TRUE(traces_faint(20, FaintEdges::always));
}

TEST(Edges, ALongOneStaysOneSegment) {
  const Segment line{{10000, 20}, unit_at(0.001)};
  const Tracing traced = trace_edges(step_across(line, {20000, 40}));
  ASSERT_EQ(traced.segments.size(), 1);
  EXPECT_GT(traced.segments[0].length, 19990);
  EXPECT_NEAR(cross(traced.segments[0].direction, line.direction), 0, 1e-5);
}

TEST(Edges, EdgelsFollowOneInBlocksOfAnyShape) {
  const Size size{61, 47};
  const Segment line{{30, 23}, unit_at(1)};
  const HostPatch patch = step_across(line, size);
  for (const Blocks& blocks : {Blocks{}, Blocks{{1, 3}, {1, 1}, true}, Blocks{{3, 1}, {1, 1}, true},
                               Blocks{{4, 2}, {2, 3}}}) {
    const Edgels edgels = find_edgels(patch, {0, 0, size.width, size.height}, blocks);
    EXPECT_GT(edgels.size(), 20);
    for (int i = 0; i < edgels.size(); ++i) {
      EXPECT_LT(std::abs(line.beside(line.middle + Point{edgels[i].x, edgels[i].y})), 5);
      EXPECT_GT(dot(line.direction, {edgels[i].dx, edgels[i].dy}), std::cos(3 * degree));
    }
  }
}

TEST(Edges, MissingPixelsMakeNone) {
  HostPatch patch{{40, 40}, Unfilled<float>(1600, 0.5F)};
  std::fill_n(patch.values.begin() + 410, 500, NAN);
  EXPECT_TRUE(trace_edges(patch).points.empty());
  EXPECT_EQ(find_edgels(patch, {0, 0, 40, 40}).size(), 0);
}

}  // namespace
}  // namespace tilt::detail
