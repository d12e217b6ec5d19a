// Every way in which a GPU can be missing or fail.

#include <gmock/gmock.h>

#include <set>

#include "cuda/emulated_test.hpp"
#include "cuda/plugin.hpp"
#include "support/tuned.hpp"

extern "C" const tilt::cuda::Plugin* tilt_cuda_plugin(const char* version);

namespace tilt::testing {
namespace {

using emulated::settings;
using ::testing::HasSubstr;

class Failures : public EmulatedTest {
 protected:
  using Work = std::function<double(Solver&)>;

  /// Fails each CUDA call of a solver's life in turn, from opening the device to closing it.
  /// Returns the names of those calls.
  static std::set<std::string> fail_each_call(const Work& work) {
    settings().checks_races = false;  // It is the same work again and again.
    const Device device = cuda::device({1});
    const std::int64_t start = emulated::counts().calls;
    const double expected = [&] {
      Solver solver(device);
      return work(solver);
    }();
    const std::int64_t calls = emulated::counts().calls - start;

    std::set<std::string> names;
    for (std::int64_t call = 0; call < calls && !HasFailure(); ++call) {
      settings().failing_call = emulated::counts().calls + call;
      const bool threw = survive(device, work, expected);
      const std::string name = emulated::failed_call();
      SCOPED_TRACE("call " + std::to_string(call) + ", " + name);
      names.insert(name);
      EXPECT_TRUE(threw || cleans_up(name) || has_fallback(name) || is_made_good(name))
          << "the failure was ignored";
      EXPECT_EQ(emulated::live_objects(), 0);
      EXPECT_EQ(cudaGetLastError(), cudaSuccess);
      EXPECT_TRUE(current_device() == 0 || name == "cudaSetDevice");
      cudaSetDevice(0);
    }
    return names;
  }

  static void expect_absence(const std::string& cause) {
    const std::optional<Error> error = error_of([] { cuda::device(); });
    ASSERT_TRUE(error.has_value());
    EXPECT_EQ(error->code(), ErrorCode::device_unavailable);
    EXPECT_THAT(error->what(), HasSubstr(cause));
    EXPECT_THROW(cuda::devices(), Error);
    EXPECT_THROW(cuda::list_gpus(), Error);
    EXPECT_THAT(cuda::device_or_cpu().fallback_reason(), HasSubstr(cause));
    EXPECT_THAT(cuda::devices_or_cpu().at(0).fallback_reason(), HasSubstr(cause));
  }

 private:
  /// Whether `work` threw. Either way, the solver must then give the right answer.
  static bool survive(const Device& device, const Work& work, double expected) {
    Solver solver(device);
    const std::optional<Error> error = error_of([&] {
      const double found = work(solver);
      // After so few steps, the factors still overstate the nuclear norm that an SVD gives.
      const std::string call = emulated::failed_call();
      EXPECT_NEAR(found, expected,
                  expected * (has_fallback(call)   ? 0.1
                              : is_made_good(call) ? 1e-12
                                                   : 0));
    });
    if (error) {
      EXPECT_THAT(error->code(),
                  ::testing::AnyOf(ErrorCode::out_of_memory, ErrorCode::device_failure));
      EXPECT_EQ(emulated::queued_work(), 0U);
      EXPECT_EQ(work(solver), expected) << "after " << error->what();
    }
    return error.has_value();
  }

  /// Those after which `fast` goes on by SVD.
  static bool has_fallback(const std::string& name) { return name == "potrf" || name == "syevd"; }

  /// The arena asks again for less, and an SVD goes on by `gesvd`.
  static bool is_made_good(const std::string& name) {
    return name == "cudaMalloc" || name == "cudaMallocHost" || name == "geqrf" || name == "orgqr";
  }

  /// Calls that may come where nothing can be thrown.
  static bool cleans_up(const std::string& name) {
    static const std::set<std::string> names{
        "cudaFree",          "cudaFreeHost",  "cudaStreamDestroy", "cublasDestroy",
        "cusolverDnDestroy", "cudaGetDevice", "cudaSetDevice",     "cudaStreamSynchronize"};
    return names.count(name) == 1;
  }
};

TEST_F(Failures, EachCallOfARectification) {
  Image image(20, 20, PixelFormat::gray32f);
  for (int y = 0; y < image.height(); ++y) {
    std::copy_n(scene.image.row(y), image.width(), image.row<float>(y));
  }
  Options options;
  options.start = Start::identity;
  options.max_outer_iterations = 2;
  const auto names = fail_each_call([&](Solver& solver) {
    return solver.rectify(image, {2, 2, 16, 16}, options).objective;
  });
  EXPECT_THAT(names, ::testing::IsSupersetOf(
                         {"cudaMalloc", "cudaMemcpy2DAsync", "a kernel launch", "cudaMallocHost"}));
}

TEST_F(Failures, EachCallOfWindowsInLockStep) {
  Options options;
  options.start = Start::identity;
  options.max_outer_iterations = 1;
  fail_each_call([&](Solver& solver) {
    const auto results = solver.rectify_all(scene.image, {{2, 2, 16, 16}, {9, 9, 17, 16}}, options);
    return results[0].objective + results[1].objective;
  });
}

TEST_F(Failures, OneOfSeveralThreadsFailsTheCallAndNotTheSolver) {
  settings().checks_races = false;
  Options options;
  options.start = Start::identity;
  options.max_outer_iterations = 2;
  options.threads = 2;
  const std::vector<Window> windows(8, {9, 9, 17, 16});
  Solver solver(cuda::device({1}));
  const auto solve = [&] {
    return solver.rectify_all(scene.image, windows, options).back().objective;
  };
  const double expected = solve();
  const std::int64_t start = emulated::counts().calls;
  solve();
  const std::int64_t calls = emulated::counts().calls - start;
  int thrown = 0;
  for (std::int64_t call = calls / 4; call < 3 * calls / 4; call += 11) {
    settings().failing_call = emulated::counts().calls + call;
    thrown += error_of(solve) ? 1 : 0;
    settings().failing_call = -1;
    EXPECT_EQ(emulated::queued_work(), 0U);
    EXPECT_EQ(solve(), expected);
    cudaSetDevice(0);
  }
  EXPECT_GT(thrown, 0);
}

TEST_F(Failures, EachCallOfASolveThatNeedsTheLibraries) {
  const scenes::RandomProblem<double> input(300, 300, 0, 1);
  InnerOptions options;
  options.max_iterations = 1;
  const auto names = fail_each_call(
      [&](Solver& solver) { return solver.solve(input.problem(), options).objective; });
  EXPECT_THAT(names,
              ::testing::IsSupersetOf({"cublasCreate", "cusolverDnCreate", "gemm", "potrf"}));
}

TEST_F(Failures, EachCallOfARidgeRegressionByTheLibraries) {
  const test::Tuned by_the_libraries("own_ridge=0");
  const scenes::RandomProblem<double> input(12, 9, 2, 1);
  InnerOptions options;
  options.max_iterations = 2;
  options.certificate = false;
  const auto names = fail_each_call(
      [&](Solver& solver) { return solver.solve(input.problem(), options).objective; });
  EXPECT_THAT(names, ::testing::IsSupersetOf({"potrf", "trsm", "gemm"}));
}

TEST_F(Failures, EachCallOfAWarmSvdSolve) {
  const scenes::RandomProblem<double> input(9, 7, 2, 1);
  InnerOptions options;
  options.method = Method::ladmap_vws_svdws;
  options.max_iterations = 7;
  const auto solve = [&](Solver& solver) {
    return solver.solve(input.problem(), options).objective;
  };
  const test::Tuned by_the_libraries("own_eigen=0");
  const auto names = fail_each_call(solve);
  EXPECT_THAT(names, ::testing::IsSupersetOf({"syevd", "orgqr", "getrf", "trsm"}));
  const test::Tuned without_second_tries("svd=gesvd,arena=0");
  EXPECT_THAT(fail_each_call(solve), ::testing::IsSupersetOf({"gesvd", "geam", "cudaMalloc"}));
}

TEST_F(Failures, OutOfMemoryLeavesRoomForASmallerProblem) {
  settings().memory_bytes = 2'000'000;
  Solver solver(cuda::device());
  const auto error =
      error_of([&] { solver.solve(scenes::RandomProblem<double>(600, 600, 0, 1).problem()); });
  ASSERT_TRUE(error.has_value());
  EXPECT_EQ(error->code(), ErrorCode::out_of_memory);
  EXPECT_THAT(error->what(), HasSubstr("bytes on cuda:0 failed: out of memory"));
  EXPECT_TRUE(solver.solve(scenes::RandomProblem<double>(20, 20, 0, 1).problem()).converged);
}

TEST_F(Failures, AFactorisationThatFailsGivesARecoveryOrAnError) {
  settings().checks_races = false;
  const scenes::RandomProblem<double> input(170, 160, 3, 1);  // Too wide for our own kernels.
  const double optimum = Solver().solve(input.problem()).objective;
  for (const auto& [routine, method] : {std::pair{"potrf", Method::fast},
                                        {"syevd", Method::fast},
                                        {"gesvd", Method::ladmap},
                                        {"getrf", Method::ladmap_vws_svdws}}) {
    SCOPED_TRACE(routine);
    const test::Tuned route(method == Method::ladmap ? "svd=gesvd" : "svd=gram");
    Solver solver(cuda::device());
    InnerOptions options;
    options.method = method;
    settings().failing_routine = routine;
    InnerResult<double> result;
    if (const auto error = error_of([&] { result = solver.solve(input.problem(), options); })) {
      EXPECT_EQ(error->code(), ErrorCode::numerical);
      EXPECT_NE(options.method, Method::fast) << "the full SVD was there to fall back on";
    } else {
      EXPECT_GE(result.full_factorisations, result.iterations) << "devInfo was ignored";
      EXPECT_NEAR(result.objective, optimum, 0.01 * optimum);
      EXPECT_NE(settings().failing_routine, "gesvd") << "devInfo was ignored";
    }
    settings().failing_routine.clear();
    EXPECT_NEAR(solver.solve(input.problem(), options).objective, optimum, 0.01 * optimum);
  }
}

TEST_F(Failures, ARectificationOutlivesTheEigenvaluesThatOnlyCountItsRank) {
  Options options;
  options.start = Start::identity;
  options.max_outer_iterations = 1;  // Too few sweeps for any earlier `syevd`.
  const Result expected = Solver(cuda::device()).rectify(scene.image, window, options);
  settings().failing_routine = "syevd";
  const Result found = Solver(cuda::device()).rectify(scene.image, window, options);
  EXPECT_EQ(found.transform, expected.transform);
  EXPECT_NEAR(found.rank, expected.rank, 1);
}

TEST_F(Failures, ASolverThatOutlivesCudaLeavesItsLibrariesAlone) {
  const auto outlive = [&] {
    {
      Solver solver(cuda::device());
      solver.rectify(scene.image, window);
      settings().unloading = true;
    }
    std::_Exit(0);
  };
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT(outlive(), ::testing::ExitedWithCode(0), "");
}

TEST_F(Failures, SingularValuesThatFailAreNotUsed) {
  const scenes::RandomProblem<double> input(30, 24, 3, 1);
  Solver solver(cuda::device());
  settings().failing_routine = "gesvd";
  const test::Tuned tuned("svd=gesvd");
  // `adm` needs them for its first μ, and `fast` only for its closing gap.
  for (const Method method : {Method::adm, Method::fast}) {
    InnerOptions options;
    options.method = method;
    const auto error = error_of([&] { solver.solve(input.problem(), options); });
    ASSERT_TRUE(error) << to_string(method);
    EXPECT_EQ(error->code(), ErrorCode::numerical);
  }
}

TEST_F(Failures, NoDriver) {
  settings().driver_version = 0;
  expect_absence("no NVIDIA driver");
}

TEST_F(Failures, OldDriver) {
  settings().driver_version = 11040;
  expect_absence("too old: it supports CUDA 11.4");
}

TEST_F(Failures, NoDevice) {
  settings().devices = 0;
  expect_absence("no CUDA device");
  EXPECT_EQ(Solver(cuda::device_or_cpu()).rectify(scene.image, window).device, "cpu");
}

TEST_F(Failures, NoSuchDevice) {
  EXPECT_THROW(cuda::device({-1}), Error);
  EXPECT_THAT(cuda::device_or_cpu({2}).fallback_reason(), HasSubstr("no device cuda:2"));
}

TEST_F(Failures, AGpuThatTheBuildDoesNotSupportIsPassedOver) {
  settings().unsupported_device = 0;
  EXPECT_THAT(cuda::device_or_cpu().fallback_reason(), HasSubstr("no kernel image"));
  const std::vector<Device> usable = cuda::devices_or_cpu();
  ASSERT_EQ(usable.size(), 1U);
  EXPECT_EQ(usable[0].name(), "cuda:1");
}

TEST_F(Failures, TheSelfCheckCatchesWrongArithmetic) {
  settings().product_error = 1.02;
  const Device chosen = cuda::device_or_cpu();
  EXPECT_FALSE(chosen.is_gpu());
  EXPECT_THAT(chosen.fallback_reason(), HasSubstr("cuda:0 failed its self-check"));
}

using Choice = EmulatedTest;

TEST_F(Choice, DefaultsToTheCurrentDeviceAndRestoresIt) {
  cudaSetDevice(1);
  EXPECT_EQ(cuda::device().name(), "cuda:1");
  EXPECT_EQ(Solver(cuda::device({0})).rectify(scene.image, window).device, "cuda:0");
  EXPECT_EQ(current_device(), 1);
  cudaSetDevice(0);
}

TEST_F(Choice, HelperThreadsTouchNoOtherDevice) {
  cudaSetDevice(1);
  const emulated::Counts before = emulated::counts();
  Options options;
  options.start = Start::identity;
  options.max_outer_iterations = 2;
  Solver(cuda::device()).rectify_all(scene.image, std::vector<Window>(8, {9, 9, 17, 16}), options);
  EXPECT_THAT(emulated::counts().since(before).selected_devices, ::testing::Each(1));
  cudaSetDevice(0);
}

TEST_F(Choice, ThroughThePlugin) {
  EXPECT_EQ(tilt_cuda_plugin("another version"), nullptr);
  const cuda::Plugin* plugin = tilt_cuda_plugin(version());
  ASSERT_NE(plugin, nullptr);
  EXPECT_EQ(plugin->describe_devices().at(1), "Emulated GPU 1, compute capability 7.5, 8 GiB");
  EXPECT_EQ(plugin->open(1).name(), "cuda:1");
  EXPECT_EQ(plugin->open_or_cpu(5).name(), "cpu");
}

}  // namespace
}  // namespace tilt::testing
