// What crosses between the host and the device, and when.

#include <atomic>
#include <cmath>
#include <thread>

#include "cuda/emulated_test.hpp"
#include "support/planted.hpp"
#include "support/tuned.hpp"

namespace tilt::testing {
namespace {

class Residency : public EmulatedTest {
  const test::Tuned every_allocation_shows_{"arena=0"};
};

using EmulationDeathTest = EmulatedTest;
using emulated::Counts;

TEST_F(Residency, AnIterationAllocatesNothingAndReadsOneStatus) {
  const scenes::RandomProblem<float> input(70, 55, 6, 1);  // So that each SVD calls syevd.
  for (const Method method : all_methods) {
    SCOPED_TRACE(to_string(method));
    std::vector<Counts> after_each;
    InnerOptions options;
    options.method = method;
    options.on_iteration = [&](int /*iterations*/, double /*residual*/) {
      after_each.push_back(emulated::counts());
      return true;
    };
    Solver(cuda::device()).solve(input.problem(), options);
    ASSERT_GT(after_each.size(), 8U);
    for (std::size_t i = 1; i < after_each.size(); ++i) {
      const Counts iteration = after_each[i].since(after_each[i - 1]);
      EXPECT_EQ(iteration.allocations, 0);
      // A full SVD also waits for its verdict and its 55 singular values, which are padded to 56.
      const int svds = static_cast<int>(iteration.calls_of("syevd"));
      EXPECT_LE(svds, method == Method::fast ? 0 : 1);
      EXPECT_EQ(iteration.waits, 1 + svds);
      EXPECT_EQ(iteration.copies, 2 + 2 * svds);  // The steps go up.
      EXPECT_EQ(iteration.bytes_down,
                sizeof(detail::InnerStatus) + svds * (56 + 1) * sizeof(float));
    }
  }
}

// This covers the first iteration too, which the callback cannot see begin.
TEST_F(Residency, ReservedFactorisationsAllocateNothing) {
  using detail::Factorisations;
  for (const auto kind : {Factorisations::factored, Factorisations::svd, Factorisations::cayley}) {
    Side side(cuda::device());
    detail::Backend<float>& backend = side.backend<float>();
    constexpr int n = 120;  // Too many for our own factorisations.
    const Ref<float> tall = side.random<float>({130, n});
    const Ref<float> u = side.random<float>({130, n});
    const Ref<float> square = side.random<float>({n, n});
    const Ref<float> values = side.random<float>({n, 1});
    backend.reserve(130, n, kind);
    backend.read_status();
    const Counts before = emulated::counts();
    if (kind == Factorisations::factored) {
      backend.eigen(square, values);
      backend.divide_by_ridge(tall.columns(0, 110), square.reshaped(110, 110));
    } else if (kind == Factorisations::svd) {
      backend.svd(tall, u, values, square);
    } else {
      backend.divide(tall, square);
    }
    backend.read_status();
    const Counts used = emulated::counts().since(before);
    EXPECT_FALSE(used.factorisations.empty());
    EXPECT_EQ(used.allocations, 0);
    EXPECT_EQ(used.waits, kind == Factorisations::svd ? 2 : 1);
  }
}

TEST_F(Residency, ASecondCallAllocatesNothing) {
  Solver solver(cuda::device());
  solver.rectify(scene.image, window);
  const Counts before = emulated::counts();
  solver.rectify(scene.image, window);
  EXPECT_EQ(emulated::counts().since(before).allocations, 0);
  EXPECT_EQ(emulated::queued_work(), 0U);
}

TEST_F(Residency, TheImageGoesUpOnceAndThePartsComeBackOnRequest) {
  const scenes::Scene large =
      scenes::photograph(scenes::checker(50), scenes::turn_and_skew(7), {400, 400});
  constexpr std::int64_t image_bytes = 400 * 400;
  constexpr std::int64_t matrix_bytes = sizeof(float) * 360 * 360;
  Options options;
  options.model = Model::affine;  // Or the host would fetch an overview, to look for print.
  options.resolution = full_resolution;
  std::vector<Counts> after_each;
  options.on_iteration = [&](const Progress& progress) {
    if (progress.solved_size.width == 360) {
      after_each.push_back(emulated::counts());
    }
    return true;
  };
  Solver solver(cuda::device());
  const auto traffic = [&] {
    const Counts before = emulated::counts();
    solver.rectify(large.image, large.centre_window(360, 360), options);
    return emulated::counts().since(before);
  };

  const Counts plain = traffic();
  EXPECT_GE(plain.bytes_up, image_bytes);
  EXPECT_LT(plain.bytes_up, image_bytes + image_bytes / 2);  // The steps go up too.
  EXPECT_LT(plain.bytes_down, matrix_bytes);
  ASSERT_GE(after_each.size(), 2U);
  for (std::size_t i = 1; i < after_each.size(); ++i) {
    const Counts outer_step = after_each[i].since(after_each[i - 1]);
    EXPECT_EQ(outer_step.allocations, 0);
    EXPECT_LT(outer_step.bytes_up + outer_step.bytes_down, 8192);
  }

  options.keep_parts = true;
  EXPECT_GE(traffic().bytes_down, plain.bytes_down + matrix_bytes);
}

TEST_F(Residency, AnImageOnTheDeviceIsNotCopied) {
  Side owner(cuda::device());
  const ImageView resident = owner.resident(scene.image);
  Side reader(cuda::device());
  const Counts before = emulated::counts();
  EXPECT_EQ(reader.imaging().import(resident).data, resident.data);
  EXPECT_EQ(emulated::counts().since(before).copies, 0);
}

TEST_F(Residency, AMatrixOnTheDeviceNeverCrossesToTheHost) {
  const scenes::Planted<float> input(300, 260, 3);
  Side owner(cuda::device());
  const Ref<float> data = owner.matrix({260, 300}, input.data.values);
  const InnerProblem<float> problem{cuda::device_matrix(data.data, 300, 260, 260), {}, {}, {}};
  Solver solver(cuda::automatic());
  InnerOptions briefly;
  briefly.max_iterations = 1;
  solver.solve(problem, briefly);  // It opens the GPU, and checks it.
  const Counts before = emulated::counts();
  const InnerResult<float> result = solver.solve(problem);
  const Counts used = emulated::counts().since(before);
  EXPECT_EQ(result.rank, 3);
  // A sample for the median comes down, and the steps go up.
  EXPECT_LT(used.bytes_down, data.size() * sizeof(float) / 8);
  EXPECT_LT(used.bytes_up, data.size() * sizeof(float) / 4);
}

TEST_F(Residency, ABatchHasAStreamForEachWorkerOnEveryGpu) {
  constexpr int workers = 6;
  std::atomic<int> arrived = 0;
  Batch batch(cuda::devices(), workers);
  std::vector<std::future<void>> jobs(workers);
  for (std::future<void>& job : jobs) {
    job = batch.submit([&](Solver& solver) {
      for (++arrived; arrived < workers;) {  // So that no worker takes two.
        std::this_thread::yield();
      }
      solver.rectify(scene.image, window);
    });
  }
  for (std::future<void>& job : jobs) {
    job.get();
  }
  EXPECT_EQ(emulated::live_streams(0), workers / 2);
  EXPECT_EQ(emulated::live_streams(1), workers / 2);
}

// The promises above mean something only if the machine is as strict as it claims.
TEST_F(EmulationDeathTest, DeviceMemoryIsHiddenAndWorkIsDeferred) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  cudaStream_t stream = nullptr;
  void* block = nullptr;
  float value = 1;
  cudaStreamCreate(&stream);
  cudaMalloc(&block, sizeof(float));
  EXPECT_DEATH(value = *static_cast<volatile float*>(block), "");
  EXPECT_DEATH(cudaMemsetAsync(&value, 0, sizeof(float), stream), "not the current device's");
  cudaMemcpyAsync(&value, block, sizeof(float), cudaMemcpyDeviceToHost, stream);
  EXPECT_EQ(value, 1);
  cudaStreamSynchronize(stream);
  EXPECT_TRUE(std::isnan(value));
  cudaFree(block);
  cudaStreamDestroy(stream);
}

}  // namespace
}  // namespace tilt::testing
