#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <thread>

#include "base/shared_library.hpp"
#include "cpu/workers.hpp"
#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

TEST(Concurrency, ABatchGivesEachWindowItsLoneResult) {
  const Scene scene = photograph(bricks(11), camera(20, 15, 10, 400), {200, 200});
  std::vector<std::future<Result>> futures;
  const auto window = [](int i) { return Window{5 * i, 60 - 4 * i, 70 + 6 * i, 90}; };
  Batch batch({Device::cpu()}, 3);
  futures.reserve(9);
  for (int i = 0; i < 9; ++i) {
    futures.push_back(batch.rectify(scene.image, window(i)));
  }
  auto bad = batch.rectify(scene.image, Window{0, 0, 999, 999});
  for (int i = 0; i < 9; ++i) {
    EXPECT_EQ(futures[i].get().transform, rectify(scene.image, window(i)).transform);
  }
  EXPECT_THROW(bad.get(), Error);
}

TEST(Concurrency, RectifyAllGivesEachWindowItsLoneResult) {
  const Scene scene = photograph(bricks(11), camera(20, 15, 10, 400), {200, 200});
  std::vector<Window> windows{{0, 0, 200, 200}, {90, 10, 16, 16}, {5, 60, 70, 90}};
  windows.insert(windows.end(), 4, {100, 90, 100, 50});
  Solver solver;
  Options options;
  for (const int threads : {1, 3, 20}) {
    options.threads = threads;
    const std::vector<Result> results = solver.rectify_all(scene.image, windows, options);
    ASSERT_EQ(results.size(), windows.size());
    for (std::size_t i = 0; i < windows.size(); ++i) {
      const Result alone = rectify(scene.image, windows[i]);
      EXPECT_EQ(results[i].transform, alone.transform);
      EXPECT_EQ(results[i].confidence, alone.confidence);
      EXPECT_EQ(results[i].device, "cpu");
    }
  }
  EXPECT_TRUE(solver.rectify_all(scene.image, {}).empty());
  windows.push_back({190, 0, 20, 20});
  EXPECT_THROW(solver.rectify_all(scene.image, windows), Error);
}

TEST(Concurrency, TheResultDoesNotDependOnTheThreadCount) {
  const Scene scene = photograph(windows(20), camera(20, 10, 5, 1200), {640, 560});
  Options options;
  options.resolution = full_resolution;
  options.threads = 1;
  const Result alone = rectify(scene.image, scene.centre_window(560, 480), options);
  options.threads = 3;
  const Result shared = rectify(scene.image, scene.centre_window(560, 480), options);
  EXPECT_EQ(alone.transform, shared.transform);
  EXPECT_EQ(alone.objective, shared.objective);
}

TEST(Concurrency, EqualJobsGiveEqualResultsWhateverTheBlas) {
  const Scene scene = photograph(windows(9), camera(20, 10, 5, 400), {140, 140});
  const Window window = scene.centre_window(100, 100);
  Batch batch({Device::cpu()}, 4);
  for (const Method method : {Method::fast, Method::ladmap_vws}) {
    Options options;
    options.method = method;
    const Transform alone = rectify(scene.image, window, options).transform;
    std::vector<std::future<Result>> futures(12);
    std::generate(futures.begin(), futures.end(),
                  [&] { return batch.rectify(scene.image, window, options); });
    for (std::future<Result>& future : futures) {
      EXPECT_EQ(future.get().transform, alone) << to_string(method);
    }
  }
}

TEST(Concurrency, TheApplicationKeepsItsThreadCounts) {
  const detail::SharedLibrary openblas("libopenblas.so.0");
  const bool has_openmp = openblas.find<void*>("omp_set_num_threads") != nullptr;
  const auto set =
      openblas.find<void (*)(int)>(has_openmp ? "omp_set_num_threads" : "openblas_set_num_threads");
  const auto get =
      openblas.find<int (*)()>(has_openmp ? "omp_get_max_threads" : "openblas_get_num_threads");
  if (set == nullptr) {
    GTEST_SKIP() << "OpenBLAS is not installed";
  }
  set(2);
  const int before = get();
  Options options;
  options.method = Method::adm;
  options.on_iteration = [&](const Progress& /*progress*/) -> bool {
    EXPECT_EQ(get(), before);
    throw std::logic_error("from the callback");
  };
  const Image image = photograph(checker(8), turn_and_skew(5), {64, 64}).image;
  EXPECT_THROW(rectify(image, {8, 8, 48, 48}, options), std::logic_error);
  EXPECT_EQ(get(), before);
}

TEST(Concurrency, ABatchKeepsATemporaryImageUntilItIsSolved) {
  const auto turned = [](double turn) {
    return photograph(checker(8), turn_and_skew(turn), {64, 64});
  };
  std::promise<void> all_queued;
  Batch batch({Device::cpu()}, 1);
  batch.submit([&](Solver& /*solver*/) { all_queued.get_future().wait(); });
  auto first = batch.rectify(turned(5).image, Window{8, 8, 48, 48});
  auto second = batch.rectify(turned(-12).image, Window{8, 8, 48, 48});
  all_queued.set_value();
  EXPECT_NEAR(first.get().rotation_degrees, 5, 0.5);
  EXPECT_NEAR(second.get().rotation_degrees, -12, 0.5);
}

TEST(Concurrency, ASolverThatIsInACallRefusesAnother) {
  const Image image = photograph(checker(8), turn_and_skew(5), {64, 64}).image;
  const Window window{8, 8, 48, 48};
  Solver solver;
  const auto intrude = [&] { EXPECT_THROW(solver.rectify(image, window), Error); };
  Options options;
  options.on_iteration = [&](const Progress& /*progress*/) {
    intrude();
    std::thread(intrude).join();
    return true;
  };
  const Result watched = solver.rectify(image, window, options);
  EXPECT_EQ(watched.transform, solver.rectify(image, window).transform);
}

TEST(Concurrency, LoopsNestAndPassOnTheFirstException) {
  detail::Workers outer;
  outer.set_threads(4);
  std::atomic<int> sum = 0;
  outer.for_each(8, [&](int /*piece*/) {
    detail::Workers inner;
    inner.set_threads(4);
    inner.for_each(100, [&](int piece) { sum += piece; });
  });
  EXPECT_EQ(sum, 8 * 4950);
  EXPECT_THROW(outer.for_each(50, [](int /*piece*/) { throw std::bad_alloc(); }), std::bad_alloc);
}

}  // namespace
}  // namespace tilt::scenes
