// Whole rectifications against the CPU, and the ways in which an application supplies its own
// device, stream and memory.

#include <cuda_runtime_api.h>

#include <cmath>

#include "cuda/comparison.hpp"
#include "support/pages.hpp"

namespace tilt::testing {
namespace {

using Rectification = GpuTest;
using Application = GpuTest;

scenes::Scene tilted_wall(int side) {
  return scenes::photograph(scenes::windows(side / 12.0), scenes::camera(20, -12, 8, 1.5 * side),
                            {side, side});
}

scenes::Scene turned_checks(double turn = 6) {
  return scenes::photograph(scenes::checker(11), scenes::turn_and_skew(turn), {110, 110});
}

Result compare_rectification(const scenes::Scene& scene, const Window& window,
                             const Options& options) {
  Result found = Solver(cuda::device()).rectify(scene.image, window, options);
  expect_same_answer(found, rectify(scene.image, window, options));
  EXPECT_LT(scene.error(found), 1);
  return found;
}

TEST_F(Rectification, EveryMethodInBothPrecisions) {
  const scenes::Scene scene = turned_checks();
  Options options;
  options.model = Model::affine;
  for (const Method method : all_methods) {
    for (const Precision precision : {Precision::float32, Precision::float64}) {
      SCOPED_TRACE(std::string(to_string(method)) +
                   (precision == Precision::float32 ? " in float" : " in double"));
      options.method = method;
      options.precision = precision;
      compare_rectification(scene, scene.centre_window(45, 45), options);
    }
  }
}

TEST_F(Rectification, TheCurvedModels) {
  const scenes::CurvedScene lens =
      scenes::through_lens(scenes::checker(11), scenes::turn_and_skew(6), -0.3, {90, 80});
  const scenes::CurvedScene bottle = scenes::photograph(
      scenes::checker(9), {[](double along) { return along; }, 60, 15, 4, 150}, {90, 80});
  for (const auto& [scene, model] :
       {std::pair(&lens, Model::lens), std::pair(&bottle, Model::cylinder)}) {
    for (const Method method : {Method::fast, Method::ladmap_vws}) {
      SCOPED_TRACE(std::string(to_string(model)) + " by " + to_string(method));
      Options options = scenes::with_model(model, method);
      options.focal_length = 150;
      const Window window{16, 14, 58, 52};
      const Result found = Solver(cuda::device()).rectify(scene->image, window, options);
      expect_same_answer(found, rectify(scene->image, window, options));
      EXPECT_LT(scene->error(found), 1);
    }
  }
}

TEST_F(Rectification, ATrackerGoesOnFromFrameToFrame) {
  const Window window{20, 20, 70, 70};
  Tracker on_gpu(window, {}, cuda::device());
  Tracker on_cpu(window);
  for (int frame = 0; frame < 3; ++frame) {
    const Image image = turned_checks(6 + frame).image;
    const Tracked found = on_gpu.track(image);
    EXPECT_EQ(found.tracking, frame == 0 ? Tracking::found : Tracking::followed);
    expect_same_answer(found.result, on_cpu.track(image).result);
  }
}

TEST_F(Rectification, OddTallWideAndCornerWindows) {
  const scenes::Scene scene = tilted_wall(240);
  for (const Window& window : {scene.centre_window(101, 101), scene.centre_window(63, 151),
                               scene.centre_window(151, 63), Window{0, 0, 120, 110}}) {
    SCOPED_TRACE(std::to_string(window.width) + " x " + std::to_string(window.height));
    compare_rectification(scene, window, {});
  }
}

TEST_F(Rectification, AMillionPixelsAtFullResolution) {
  const scenes::Scene scene = tilted_wall(1300);
  Options options;
  options.resolution = full_resolution;
  const Result found = compare_rectification(scene, scene.centre_window(1000, 1000), options);
  EXPECT_EQ(found.solved_size.width, 1000);
}

TEST_F(Rectification, FindsTheWindow) {
  const scenes::Scene scene = tilted_wall(200);
  expect_same_answer(Solver(cuda::device()).rectify(scene.image), rectify(scene.image));
}

TEST_F(Rectification, StripesAndFlatWindows) {
  const Image stripes =
      scenes::photograph(scenes::stripes(9), scenes::turn_and_skew(10), {90, 90}).image;
  const Window window{20, 20, 50, 50};
  Solver solver(cuda::device());
  for (const Image& image : {stripes, Image(90, 90, PixelFormat::gray32f)}) {
    const Result found = solver.rectify(image, window);
    const Result expected = rectify(image, window);
    EXPECT_EQ(found.reliable, expected.reliable);
    EXPECT_EQ(found.doubt, expected.doubt);
    EXPECT_NEAR(found.rotation_degrees, expected.rotation_degrees, 0.2);
  }
}

TEST_F(Rectification, PartsComeBack) {
  scenes::Scene scene = turned_checks();
  scenes::corrupt(scene.image, 0.03, 1);
  const Window window = scene.centre_window(61, 47);
  Options options;
  options.keep_parts = true;
  const Result found = Solver(cuda::device()).rectify(scene.image, window, options);
  const Result expected = rectify(scene.image, window, options);
  const auto levels = [](const Image& part) {
    return std::vector<double>(part.row<float>(0), part.row<float>(part.height()));
  };
  // A tenth of a sample moves the level at an edge by up to a tenth of the range.
  expect_agreement({"low rank", levels(expected.low_rank), 255}, levels(found.low_rank), 0.1);
  expect_agreement({"sparse", levels(expected.sparse), 255}, levels(found.sparse), 0.1);
}

TEST_F(Application, PassesItsSelfCheck) {
  const Device chosen = cuda::device_or_cpu();
  EXPECT_EQ(chosen.name(), "cuda:0");
  EXPECT_EQ(chosen.fallback_reason(), "");
  EXPECT_EQ(cuda::devices_or_cpu().size(), cuda::list_gpus().size());
}

TEST_F(Application, SolvesAPitchedImageQueuedOnItsOwnStream) {
  const scenes::Scene scene = turned_checks();
  const ImageView host = scene.image;
  const Window window{50, 40, 45, 45};
  const Result expected = Solver(cuda::device()).rectify(host, window);

  constexpr std::size_t pitch = 512;
  cudaStream_t stream = nullptr;
  void* pixels = nullptr;
  ASSERT_EQ(cudaStreamCreate(&stream), cudaSuccess);
  ASSERT_EQ(cudaMalloc(&pixels, pitch * host.height), cudaSuccess);
  const ImageView view = cuda::device_image(pixels, host.width, host.height, pitch, host.format);
  {
    Solver solver(cuda::device({0, stream}));
    solver.rectify(host, window);  // Allocating would wait for the copy below.
    ASSERT_EQ(cudaMemcpy2DAsync(pixels, pitch, host.data, host.stride, host.width, host.height,
                                cudaMemcpyHostToDevice, stream),
              cudaSuccess);
    EXPECT_EQ(solver.rectify(view, window).transform, expected.transform);
  }
  for (const Device& device : cuda::devices()) {
    EXPECT_NEAR(Solver(device).rectify(view, window).rotation_degrees, expected.rotation_degrees,
                0.1)
        << device.name();
  }
  EXPECT_THROW(rectify(view, window), Error);
  EXPECT_EQ(cudaFree(pixels), cudaSuccess);
  EXPECT_EQ(cudaStreamDestroy(stream), cudaSuccess);
}

TEST_F(Application, SolvesAndWarpsManagedMemoryOnTheDefaultStream) {
  const scenes::Scene scene = turned_checks();
  const ImageView host = scene.image;
  const std::size_t bytes = host.stride * host.height;
  void* pixels = nullptr;
  ASSERT_EQ(cudaMallocManaged(&pixels, 2 * bytes), cudaSuccess);
  const ImageView view =
      cuda::device_image(pixels, host.width, host.height, host.stride, host.format);
  std::uint8_t* out = static_cast<std::uint8_t*>(pixels) + bytes;
  const Window window = scene.centre_window(45, 45);
  // A solver's own stream waits for the default one, too.
  for (const cuda::DeviceOptions& options : {cuda::DeviceOptions{0, nullptr}, {0}}) {
    Solver solver(cuda::device(options));
    const Result expected = solver.rectify(host, window);
    std::fill_n(static_cast<std::uint8_t*>(pixels), 2 * bytes, 0);
    ASSERT_EQ(cudaMemcpyAsync(pixels, host.data, bytes, cudaMemcpyDefault, nullptr), cudaSuccess);
    const Result found = solver.rectify(view, window);
    EXPECT_EQ(found.transform, expected.transform);

    const Frame frame = patch_frame(found);
    const Image patch = warp(host, frame);
    const ImageView written = cuda::warp(view, frame, out, host.stride, options);
    for (int y = 0; y < patch.height(); ++y) {
      EXPECT_NEAR(written.row(y)[y], patch.row(y)[y], 1);
    }
  }
  const Frame frame{identity_transform, {16, 16}};
  EXPECT_THROW(cuda::warp(host, frame, out, host.stride), Error);
  EXPECT_THROW(cuda::warp(view, frame, pixels, host.stride), Error);
  EXPECT_THROW(cuda::warp(view, frame, std::vector<char>(256).data(), 16), Error);
  EXPECT_THROW(cuda::warp(view, frame, out, 15), Error);
  EXPECT_EQ(cudaFree(pixels), cudaSuccess);
}

TEST_F(Application, WarpsByAMeshOfShifts) {
  // Smooth, since the CPU follows a curve only to a tenth of a pixel.
  const Image image = scenes::photograph(scenes::clouds(12), identity_transform, {110, 110}).image;
  Curve curve;
  curve.to_surface = {{{0.05, 0, -1.2}, {0, 0.05, -1.2}, {0, 0, 1}}};
  curve.to_image = {{{20, 0, 50}, {0, 20, 50}, {0, 0, 1}}};
  curve.shift_grid = {4, 3};
  for (int k = 0; k < 12; ++k) {
    curve.shifts.push_back({0.05 * std::sin(k), 0.05 * std::cos(2 * k)});
  }
  const Frame frame{identity_transform, {48, 48}, {}, curve};
  const Image expected = warp(image, frame);
  Side side(cuda::device());
  const Ref<std::uint8_t> out =
      side.matrix({48, 48}, std::vector<std::uint8_t>(std::size_t{48} * 48));
  cuda::warp(side.resident(image), frame, out.data, 48);
  expect_agreement({"pixels", {expected.row(0), expected.row(48)}, 255}, side.download(out), 0.012);
}

TEST_F(Rectification, PaperOfAnyShape) {
  const Image image =
      scenes::photograph(scenes::letter_on_desk({130, 150}), scenes::turn_and_skew(5), {180, 200})
          .image;
  const Options options = scenes::with_model(Model::surface);
  const Result found = Solver(cuda::device()).rectify(image, options);
  const Result expected = rectify(image, options);
  EXPECT_TRUE(found.reliable);
  for (int i = 0; i < 4; ++i) {
    EXPECT_NEAR(found.corners[i].x, expected.corners[i].x, 0.5);
    EXPECT_NEAR(found.corners[i].y, expected.corners[i].y, 0.5);
  }
}

TEST_F(Application, RefusesHostPixelsThatClaimToBeOnTheDevice) {
  const scenes::Scene scene = turned_checks();
  ImageView view = scene.image;
  view.memory = Memory::device;
  Solver solver(cuda::device());
  EXPECT_THROW(solver.rectify(view, scene.centre_window(45, 45)), Error);
  EXPECT_TRUE(solver.rectify(scene.image, scene.centre_window(45, 45)).reliable);
}

TEST_F(Application, RefusesADeviceImageThatOverrunsItsAllocation) {
  constexpr std::size_t pitch = 4096;
  void* pixels = nullptr;
  ASSERT_EQ(cudaMalloc(&pixels, pitch * 16), cudaSuccess);
  const ImageView view = cuda::device_image(pixels, 64, 1 << 20, pitch, PixelFormat::gray8);
  EXPECT_THROW(Solver(cuda::device()).rectify(view), Error);
  EXPECT_EQ(cudaFree(pixels), cudaSuccess);
}

TEST_F(Application, BatchGivesEachJobItsOwnAnswer) {
  std::vector<scenes::Scene> jobs;
  for (int turn = -20; turn <= 20; turn += 5) {
    jobs.push_back(turned_checks(turn));
  }
  Batch batch(cuda::devices());
  std::vector<std::future<Result>> futures;
  futures.reserve(jobs.size());
  for (const scenes::Scene& scene : jobs) {
    futures.push_back(batch.rectify(scene.image, scene.centre_window(45, 45)));
  }
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const Result result = futures[i].get();
    EXPECT_EQ(result.device.substr(0, 5), "cuda:");
    EXPECT_LT(jobs[i].error(result), 1);
  }
}

}  // namespace
}  // namespace tilt::testing
