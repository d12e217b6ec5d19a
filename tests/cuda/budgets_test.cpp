// Launches, library calls and waits are what a GPU's time goes to, and here they can be counted.

#include "cuda/cases.hpp"
#include "cuda/emulated_test.hpp"

namespace tilt::testing {
namespace {

class Budgets : public EmulatedTest {
 protected:
  void SetUp() override { emulated::settings().checks_races = false; }  // Other tests do.

  /// A budget that is over twice its count would let much go wrong unseen.
  static void expect_within(std::int64_t count, int budget, const char* what) {
    EXPECT_LE(count, budget) << what;
    EXPECT_GE(2 * count, budget) << "lower the budget of " << what;
  }

  /// One window is counted on its second call, and several on their first.
  static Tally expect_within(const char* name, int most_calls, int most_waits, int threads = 1) {
    Case work = make_case(name);
    work.options.threads = threads;
    Solver solver(cuda::device());
    if (work.windows.size() == 1) {
      work.solve(solver);
    }
    Tally found = tally(work, solver);
    expect_within(found.counts.launches + found.counts.library_calls(), most_calls, "calls");
    expect_within(found.counts.waits, most_waits, "waits");
    return found;
  }

  static int widest(const Tally& found) {
    int blocks = 0;
    for (const emulated::Grid& grid : found.counts.grids) {
      blocks = std::max(blocks, grid.blocks);
    }
    return blocks;
  }
};

TEST_F(Budgets, Window) { EXPECT_TRUE(expect_within("window", 80, 20).results[0].reliable); }

TEST_F(Budgets, Hard) {
  const Tally found = expect_within("hard", 90, 80);
  EXPECT_GT(found.results[0].outer_iterations, 80) << "it would fit the budget step by step";
  EXPECT_GE(widest(found), 45) << "a scan was not one launch";
}

TEST_F(Budgets, Worst) { expect_within("worst", 180, 180); }

TEST_F(Budgets, Large) {
  const Tally found = expect_within("large", 250, 20);
  EXPECT_TRUE(found.results[0].reliable);
  EXPECT_GT(widest(found), 256) << "a large level was left to few blocks";
  for (const emulated::Grid& grid : found.counts.grids) {
    const bool is_lean = grid.kernel.find("lean_kernel") != std::string::npos;
    EXPECT_TRUE(is_lean || grid.blocks <= 256) << "a large pass was left to the fused kernel";
  }
  EXPECT_LT(found.counts.bytes_down, 1000 * 1000) << "a large level came to the host";
}

TEST_F(Budgets, CayleyStepsServeFourIterationsInFive) {
  Case work = make_case("window");
  work.options.method = Method::ladmap_vws_svdws;
  work.options.resolution = 100;
  Solver solver(cuda::device());
  const Tally found = tally(work, solver);
  EXPECT_TRUE(found.results[0].reliable);
  EXPECT_LE(5 * found.counts.calls_of("syevd"), found.results[0].inner_iterations);
  EXPECT_EQ(found.counts.calls_of("gesvd"), 0);
}

TEST_F(Budgets, Many) {
  const Tally found = expect_within("many", 26, 26);
  EXPECT_GE(widest(found), 256);
  expect_within(found.counts.allocations, 26, "allocations");
}

// A solver uses no more threads than there are cores.
TEST_F(Budgets, EachThreadOfManyWindowsHasAStreamAndItsShareOfTheLanes) {
  Case work = make_case("many");
  work.windows.resize(16);
  work.options.threads = 2;
  Solver solver(cuda::device());
  const Tally found = tally(work, solver);
  const int threads = emulated::live_streams(0) - 1;
  if (threads == 1) {
    work.options.threads = 0;
    work.solve(solver);
    EXPECT_EQ(emulated::live_streams(0), 2) << "two threads were there, and one was used";
  } else {
    EXPECT_EQ(threads, 2);
    expect_within(found.counts.waits, 45, "waits");
  }
}

}  // namespace
}  // namespace tilt::testing
