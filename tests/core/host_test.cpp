// The library inside another program: its threads, forks, stacks and floating-point settings.

#include <gtest/gtest.h>
#include <pthread.h>

#include <cfenv>
#include <filesystem>
#include <functional>
#include <thread>

#include "base/allowance.hpp"
#include "io/scratch.hpp"
#include "support/forked.hpp"
#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

using test::passes_in_child;

std::ptrdiff_t count_threads() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

class Host : public testing::Test {
 protected:
  /// Large enough for helpers.
  Transform solve_large(Solver& solver) const {
    Options options;
    options.resolution = full_resolution;
    options.start = Start::identity;
    return solver.rectify(scene.image, scene.centre_window(300, 300), options).transform;
  }

  /// Every kind of call, and some that fail. Returns what they found.
  std::vector<double> use_everything() const {
    std::vector<double> found;
    const Image page = photograph(print(14), turn_and_skew(3), {300, 300}).image;
    for (const ImageView image : {scene.image.view(), page.view(), blank.view()}) {
      const Result result = rectify(image);
      FrameOptions framing;
      framing.crop = Crop::valid;
      const Image out = warp(image, full_frame(result, {image.width, image.height}, framing));
      found.insert(found.end(), {result.confidence, 1.0 * out.row(9)[9],
                                 1.0 * draw_overlay(image, {result}).row(9)[9],
                                 deskew(image).skew.rotation_degrees});
    }
    for (const Model model : {Model::homography, Model::lens, Model::cylinder}) {
      Options options = with_model(model);
      options.subject = Subject::texture;
      found.push_back(rectify(scene.image, options).confidence);
    }
    Tracker tracker;
    found.insert(found.end(), {tracker.track(scene.image).result.confidence,
                               tracker.track(scene.image).result.confidence});
    for (const Method method : {Method::fast, Method::adm, Method::ladmap_vws_svdws}) {
      InnerOptions options;
      options.method = method;
      options.max_iterations = 5;
      found.push_back(Solver().solve(matrix.problem(), options).objective);
    }
    EXPECT_THROW(invert({}), Error);
    return found;
  }

  const Scene scene = photograph(windows(20), turn_and_skew(2), {340, 340});
  const Image blank{40, 40, PixelFormat::gray8};
  const RandomProblem<double> matrix{190, 180, 2, 1};
};

TEST_F(Host, AForkedChildUsesAndDestroysWhatItInherited) {
  auto solver = std::make_unique<Solver>();
  auto unused = std::make_unique<Solver>();
  auto batch = std::make_unique<Batch>(std::vector{Device::cpu()}, 2);
  const Transform expected = solve_large(*solver);
  solve_large(*unused);
  const auto in_batch = [&] {
    return batch->submit([&](Solver& own) { return solve_large(own); }).get();
  };
  EXPECT_EQ(in_batch(), expected);
  EXPECT_TRUE(passes_in_child([&] { batch.reset(); }));
  EXPECT_TRUE(passes_in_child([&] {
    unused.reset();
    EXPECT_EQ(solve_large(*solver), expected);
    EXPECT_EQ(in_batch(), expected);
    solver.reset();
    batch.reset();
  }));
  EXPECT_EQ(in_batch(), expected);
}

TEST_F(Host, AForkedChildTakesOverASolverThatAnotherThreadWasUsing) {
  Solver solver;
  const Transform expected = solve_large(solver);
  Options options;
  options.on_iteration = [&](const Progress& /*progress*/) {
    std::thread([&] {
      EXPECT_TRUE(passes_in_child([&] { EXPECT_EQ(solve_large(solver), expected); }));
    }).join();
    return false;
  };
  EXPECT_EQ(solver.rectify(scene.image, {0, 0, 80, 80}, options).status, Status::cancelled);
}

TEST_F(Host, HelpersStartAtNeedAndAreFewerThanTheCores) {
  EXPECT_TRUE(passes_in_child([&] {  // Which starts with one thread, whatever has run before.
    std::vector<Solver> solvers(5);
    solvers[0].rectify(scene.image, {0, 0, 40, 40});
    EXPECT_EQ(count_threads(), 1);
    for (Solver& solver : solvers) {
      solve_large(solver);
      solver.solve(RandomProblem<float>(200, 200, 0, 1).problem());
    }
    EXPECT_LE(count_threads(), detail::available_cores());
  }));
}

TEST(Cgroup, TheLeastQuotaOnTheWayToTheRootCounts) {
  const test::Scratch root;
  const auto write = [&](const char* name, const std::string& text) { root.write(name, text); };
  EXPECT_EQ(detail::cgroup_cores(root.folder()), std::nullopt);
  write("proc/self/cgroup", "0::/jobs/7\n");
  write("sys/fs/cgroup/jobs/7/cpu.max", "max 100000\n");
  EXPECT_EQ(detail::cgroup_cores(root.folder()), std::nullopt);
  write("sys/fs/cgroup/cpu.max", "800000 100000\n");
  write("sys/fs/cgroup/jobs/cpu.max", "250000 100000\n");
  EXPECT_EQ(detail::cgroup_cores(root.folder()), 3);

  write("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/box\n");
  write("sys/fs/cgroup/cpu/box/cpu.cfs_period_us", "100000\n");
  write("sys/fs/cgroup/cpu/box/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(detail::cgroup_cores(root.folder()), std::nullopt);
  write("sys/fs/cgroup/cpu/box/cpu.cfs_quota_us", "50000\n");
  EXPECT_EQ(detail::cgroup_cores(root.folder()), 1);
}

#ifdef __GLIBC__
TEST_F(Host, RunsWithFloatingPointTrapsOnAndLeavesThemSo) {
  const std::vector<double> expected = use_everything();
  constexpr int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  if (feenableexcept(traps) < 0) {
    GTEST_SKIP() << "this processor has no traps";
  }
  EXPECT_EQ(use_everything(), expected);
  EXPECT_EQ(fedisableexcept(traps), traps);
}
#endif

TEST_F(Host, RunsOnASmallStack) {
  std::vector<double> found;
  std::function<void()> work = [&] { found = use_everything(); };
  pthread_attr_t small;
  pthread_attr_init(&small);
  ASSERT_EQ(pthread_attr_setstacksize(&small, 128 << 10), 0);
  pthread_t thread{};
  const auto start = [](void* erased) -> void* {
    (*static_cast<std::function<void()>*>(erased))();
    return nullptr;
  };
  ASSERT_EQ(pthread_create(&thread, &small, start, &work), 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&small);
  EXPECT_EQ(found, use_everything());
}

// NOLINTBEGIN(bugprone-use-after-move)
TEST_F(Host, WhatHasBeenMovedFromThrows) {
  Device device = Device::cpu();
  Solver solver(std::move(device));
  EXPECT_THROW(device.name(), Error);
  EXPECT_THROW(Solver{device}, Error);
  EXPECT_THROW(Batch{{device}}, Error);
  Image image = scene.image;
  const Image taken = std::move(image);
  EXPECT_THROW(solver.rectify(image), Error);
  const Solver other = std::move(solver);
  EXPECT_THROW(solver.rectify(taken), Error);
}
// NOLINTEND(bugprone-use-after-move)

}  // namespace
}  // namespace tilt::scenes
