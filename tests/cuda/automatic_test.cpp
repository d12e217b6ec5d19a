// The choice between CPU and GPU. The emulated GPU is slow, so the CPU is said to be slow too, and
// the large windows are blank: the prediction goes by their size.

#include <future>
#include <set>

#include "api/cost.hpp"
#include "cuda/emulated_test.hpp"
#include "support/forked.hpp"
#include "support/tuned.hpp"

namespace tilt::testing {
namespace {

class Automatic : public EmulatedTest {
 protected:
  void SetUp() override { emulated::settings().checks_races = false; }

  static Options in_full() {
    Options options;
    options.resolution = full_resolution;
    options.threads = 1;
    return options;
  }

  std::string device_for(Solver& solver, int side) const {
    return solver.rectify(blank, {0, 0, side, side}, in_full()).device;
  }

  static constexpr int repays_start = 1600;
  static constexpr int gains_a_little = 500;
  const test::Variable pace{detail::pace_variable, "25"};
  const Image blank{repays_start, repays_start, PixelFormat::gray8};
};

TEST_F(Automatic, WorkThatWouldNotRepayTheStartCallsNothingOfCuda) {
  const std::int64_t before = emulated::counts().calls;
  Solver solver(cuda::automatic());
  const Result result = solver.rectify(scene.image, window);
  EXPECT_EQ(result.device, "cpu");
  EXPECT_EQ(result.transform, rectify(scene.image, window).transform);
  EXPECT_EQ(solver.rectify(scene.image).device, "cpu");
  EXPECT_EQ(device_for(solver, gains_a_little), "cpu");
  EXPECT_TRUE(solver.solve(scenes::RandomProblem<double>(30, 20, 2, 1).problem()).converged);
  EXPECT_EQ(emulated::counts().calls, before);
}

TEST_F(Automatic, OnceOpenTheGpuTakesWhatItWinsAndNothingElse) {
  Solver solver(cuda::automatic({1}));
  EXPECT_EQ(device_for(solver, repays_start), "cuda:1");
  EXPECT_EQ(device_for(solver, gains_a_little), "cuda:1");
  EXPECT_EQ(solver.rectify(scene.image, window).device, "cpu");
}

TEST_F(Automatic, ALargerGpuTakesWorkThatASmallOneLeaves) {
  const test::Variable quick_cpu(detail::pace_variable, "1");
  Side owner(cuda::device());
  for (const auto& [multiprocessors, device] : {std::pair{10, "cpu"}, {132, "cuda:0"}}) {
    emulated::settings().multiprocessors = multiprocessors;
    Solver solver(cuda::automatic());
    solver.rectify(owner.resident(scene.image), window);  // It opens the GPU.
    EXPECT_EQ(device_for(solver, gains_a_little), device);
  }
}

TEST_F(Automatic, PixelsOnTheDeviceGoToTheGpuWhateverTheirSize) {
  Side owner(cuda::device());
  const ImageView resident = owner.resident(scene.image);
  const Result result = Solver(cuda::automatic()).rectify(resident, window);
  EXPECT_EQ(result.device, "cuda:0");
  EXPECT_LT(scene.error(result), 1);
}

TEST_F(Automatic, WithoutAGpuItAsksOnceAndStaysOnTheCpu) {
  emulated::settings().devices = 0;
  Solver solver(cuda::automatic());
  EXPECT_EQ(device_for(solver, repays_start), "cpu");
  const std::int64_t before = emulated::counts().calls;
  EXPECT_EQ(device_for(solver, repays_start), "cpu");
  EXPECT_EQ(emulated::counts().calls, before);
}

TEST_F(Automatic, InAForkedChildItFallsBackWhileAChosenGpuNamesTheCause) {
  auto automatic = std::make_unique<Solver>(cuda::automatic());
  auto chosen = std::make_unique<Solver>(cuda::device());
  ASSERT_EQ(device_for(*automatic, repays_start), "cuda:0");
  ASSERT_EQ(device_for(*chosen, 20), "cuda:0");
  EXPECT_TRUE(test::passes_in_child([&] {
    EXPECT_EQ(device_for(*automatic, repays_start), "cpu");
    const std::int64_t before = emulated::counts().calls;
    const std::optional<Error> error = error_of([&] { device_for(*chosen, 20); });
    ASSERT_TRUE(error && error->code() == ErrorCode::device_unavailable);
    EXPECT_NE(std::string(error->what()).find("forked"), std::string::npos);
    automatic.reset();
    chosen.reset();
    EXPECT_EQ(emulated::counts().calls, before);
  }));
  EXPECT_EQ(device_for(*chosen, 20), "cuda:0");
}

TEST_F(Automatic, FourSolversShareAGpuAndTheOthersKeepTheCpu) {
  const Device device = cuda::automatic();
  std::vector<Solver> solvers;
  std::multiset<std::string> used;
  for (int i = 0; i < 6; ++i) {
    used.insert(device_for(solvers.emplace_back(device), i == 0 ? repays_start : gains_a_little));
  }
  EXPECT_EQ(used.count("cuda:0"), 4U);
  EXPECT_EQ(used.count("cpu"), 2U);
  solvers.erase(solvers.begin());
  EXPECT_EQ(device_for(solvers.back(), gains_a_little), "cuda:0");
}

TEST_F(Automatic, ManyWindowsRepayAStartThatNoneOfThemWould) {
  for (const auto& [count, device] : {std::pair{4, "cpu"}, {40, "cuda:0"}}) {
    const std::vector<Window> windows(count, {0, 0, 300, 300});
    EXPECT_EQ(Solver(cuda::automatic()).rectify_all(blank, windows, in_full())[0].device, device);
  }
}

TEST_F(Automatic, AQueueRepaysAStartThatNoneOfItsJobsWould) {
  for (const auto& [jobs, device] : {std::pair{2, "cpu"}, {12, "cuda:0"}}) {
    std::promise<void> all_queued;
    const std::future<void> gate = all_queued.get_future();
    Batch batch({cuda::automatic()}, 1);
    batch.submit([&](Solver& /*solver*/) { gate.wait(); });
    auto first = batch.rectify(blank, Window{0, 0, gains_a_little, gains_a_little}, in_full());
    for (int i = 1; i < jobs; ++i) {
      batch.submit([](Solver& /*solver*/) {});
    }
    all_queued.set_value();
    EXPECT_EQ(first.get().device, device) << jobs;
  }
}

}  // namespace
}  // namespace tilt::testing
