// The arena, and the settings that can turn it off.

#include "cuda/arena.hpp"

#include <gmock/gmock.h>

#include <map>

#include "cuda/emulated_test.hpp"
#include "support/tuned.hpp"

namespace tilt::testing {
namespace {

using Arena = EmulatedTest;
using Tuning = EmulatedTest;
constexpr auto on_device = cuda::Arena::Space::device;

TEST_F(Arena, BlocksAreAlignedAndApartAndEachLiesInOneAllocation) {
  cuda::Arena arena(on_device, 0, true);
  std::minstd_rand random(1);
  std::map<char*, std::size_t> live;
  const std::int64_t before = emulated::counts().allocations;
  for (int turn = 0; turn < 3000; ++turn) {
    if (!live.empty() && random() % 5 < 2) {
      const auto chosen = std::next(live.begin(), random() % live.size());
      arena.release(chosen->first);
      live.erase(chosen);
      continue;
    }
    const std::size_t bytes = 1 + random() % (std::size_t{1} << random() % 19);
    const auto [block, is_new] = live.emplace(static_cast<char*>(arena.allocate(bytes)), bytes);
    ASSERT_TRUE(is_new);
    ASSERT_EQ(reinterpret_cast<std::uintptr_t>(block->first) % 256, 0U);
    ASSERT_TRUE(block == live.begin() ||
                std::prev(block)->first + std::prev(block)->second <= block->first);
    ASSERT_TRUE(std::next(block) == live.end() || block->first + bytes <= std::next(block)->first);
    cudaMemsetAsync(block->first, 0, bytes, nullptr);  // The stand-in checks the range.
  }
  EXPECT_LT(emulated::counts().allocations - before, 10);
  cudaStreamSynchronize(nullptr);
  for (const auto& [block, bytes] : live) {
    arena.release(block);
  }
}

TEST_F(Arena, NeighboursThatAreReleasedMakeRoomForALargerBlock) {
  cuda::Arena arena(on_device, 0, true);
  void* blocks[4];
  for (void*& block : blocks) {
    block = arena.allocate(1024);
  }
  for (const int index : {0, 2, 1}) {
    arena.release(blocks[index]);
  }
  EXPECT_EQ(arena.take(3072).get(), blocks[0]);
  arena.release(blocks[3]);
}

TEST_F(Arena, ItCanUseAllTheMemoryThatThereIs) {
  constexpr std::size_t megabyte = 1 << 20;
  emulated::settings().memory_bytes = 31 * megabyte;
  cuda::Arena arena(on_device, 0, true);
  arena.take(20 * megabyte);
  const cuda::Arena::Block most = arena.take(30 * megabyte);
  const cuda::Arena::Block rest = arena.take(megabyte);
  EXPECT_EQ(error_of([&] { arena.take(1); }).value().code(), ErrorCode::out_of_memory);
}

TEST_F(Tuning, TheArenaChangesOnlyTheCountOfAllocations) {
  const auto solve = [&](const char* settings) {
    const test::Tuned tuned(settings);
    const std::int64_t before = emulated::counts().allocations;
    const Result result = Solver(cuda::device()).rectify(scene.image, window);
    return std::pair(result.transform, emulated::counts().allocations - before);
  };
  const auto [pooled, few] = solve("arena=1");
  const auto [apart, many] = solve("arena=0");
  EXPECT_EQ(pooled, apart);
  EXPECT_LE(few, 4);
  EXPECT_GT(many, 20);
}

TEST_F(Tuning, EveryAlternativeGivesTheCpusAnswer) {
  const Result expected = rectify(scene.image, window);
  for (const char* settings : {"own_eigen=0,own_ridge=0", "team_above=0,product_team_above=0",
                               "lean_above=0", "cublas_from=0"}) {
    SCOPED_TRACE(settings);
    const test::Tuned tuned(settings);
    expect_same_answer(Solver(cuda::device()).rectify(scene.image, window), expected);
  }
}

TEST_F(Tuning, AWrongSettingIsNamed) {
  for (const char* setting : {"svd=jacobi", "arena=2", "arena", "lean_above=-1", "lean_above=9x",
                              "team_above=", "speed=1"}) {
    const test::Tuned tuned(setting);
    const auto error = error_of([&] { Solver(cuda::device()).rectify(scene.image, window); });
    ASSERT_TRUE(error) << setting;
    EXPECT_THAT(error->what(), ::testing::HasSubstr(setting));
  }
}

}  // namespace
}  // namespace tilt::testing
