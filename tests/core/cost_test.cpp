// The model behind the automatic choice, at a fixed pace.

#include "api/cost.hpp"

#include <gtest/gtest.h>

#include <random>

#include "api/spread.hpp"
#include "backend/automatic.hpp"
#include "support/tuned.hpp"
#include "tilt/error.hpp"

namespace tilt::detail {
namespace {

class CostModel : public testing::Test {
  const test::Variable pace_{pace_variable, "1"};
};

Work windows(int count, int side, int threads) {
  return {Work::Kind::rectification, Method::fast, {side, side}, threads, false, count};
}

TEST_F(CostModel, WorkThatTheCpuEndsWithinTheStartNeverOpensAGpu) {
  EXPECT_FALSE(gpu_saves_more_than(gpu_start_seconds, windows(256, 64, 1)));
  EXPECT_FALSE(gpu_saves_more_than(gpu_start_seconds, windows(1, 4096, 1)));
  EXPECT_TRUE(gpu_saves_more_than(gpu_start_seconds,
                                  {Work::Kind::inner_problem, Method::fast, {2000, 2000}}));
}

TEST_F(CostModel, RobustPcaIsTakenToBeOfLowRank) {
  Work work{Work::Kind::inner_problem, Method::fast, {2000, 2000}};
  work.has_jacobian = false;
  EXPECT_FALSE(gpu_saves_more_than(gpu_start_seconds, work));
  work.size = {500, 76800};
  EXPECT_TRUE(gpu_saves_more_than(gpu_start_seconds, work));
}

TEST_F(CostModel, EveryThreadOfTheCpuCounts) {
  EXPECT_TRUE(gpu_saves_more_than(0, windows(1, 2000, 1)));
  EXPECT_FALSE(gpu_saves_more_than(0, windows(1, 2000, 16)));
  EXPECT_LT(cost_of(windows(1, 4000, 32)).cpu, cost_of(windows(1, 4000, 8)).cpu / 2);
  EXPECT_TRUE(gpu_saves_more_than(gpu_start_seconds, windows(1000, 400, 1)));
  EXPECT_FALSE(gpu_saves_more_than(0, windows(1000, 400, 16)));
}

TEST_F(CostModel, AGpuIsChosenOnlyWithAMarginAndThreadsNeverSlowEitherSide) {
  std::minstd_rand random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    Work work = windows(1 + random() % 500, 16 + random() % 3000, 1 + random() % 64);
    work.method = static_cast<Method>(random() % 5);
    if (trial % 2 == 0) {
      work.kind = Work::Kind::inner_problem;
      work.windows = 1;
    }
    const Cost cost = cost_of(work);
    EXPECT_EQ(gpu_saves_more_than(0, work), cost.cpu > 1.5 * cost.gpu);
    ++work.threads;
    EXPECT_LE(cost_of(work).cpu, cost.cpu);
    EXPECT_LE(cost_of(work).gpu, cost.gpu);
  }
}

TEST_F(CostModel, TheMeasuredPaceStaysWithinItsBoundsAndAWrongOneIsRefused) {
  for (const Work& work :
       {windows(1, 200, 1), {Work::Kind::inner_problem, Method::fast, {99, 99}}}) {
    const double unit = cost_of(work).cpu;
    const test::Variable measured(pace_variable, "");
    EXPECT_GE(cost_of(work).cpu, unit / 2);
    EXPECT_LE(cost_of(work).cpu, unit * 4);
  }
  for (const char* wrong : {"0", "fast", "1,5"}) {
    const test::Variable given(pace_variable, wrong);
    EXPECT_THROW(cost_of(windows(1, 200, 1)), Error) << wrong;
  }
}

TEST(Spread, EveryWindowHasALaneAndNoThreadIsIdle) {
  for (int count = 1; count <= 256; ++count) {
    for (const int cores : {1, 2, 3, 16, 64}) {
      const auto [threads, lanes] = spread_in_lock_step(count, cores);
      EXPECT_LE(threads, std::min(cores, count));
      EXPECT_GE(threads * lanes, count);
      EXPECT_LT(threads * (lanes - 1), count);
    }
  }
}

}  // namespace
}  // namespace tilt::detail
