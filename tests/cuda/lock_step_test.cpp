// Tasks that share their launches must not disturb one another.

#include <algorithm>

#include "cuda/comparison.hpp"
#include "support/curved_scenes.hpp"

namespace tilt::testing {
namespace {

using LockStep = GpuTest;

class LockStepModels : public GpuTest, public ::testing::WithParamInterface<Model> {
 protected:
  static Image picture_for(Model model) {
    constexpr Size size{90, 80};
    if (model == Model::cylinder) {
      return scenes::photograph(scenes::checker(9),
                                {[](double along) { return along; }, 60, 15, 4, 150}, size)
          .image;
    }
    return scenes::through_lens(scenes::checker(9), scenes::turn_and_skew(6),
                                model == Model::lens ? -0.3 : 0, size)
        .image;
  }
};

TEST_P(LockStepModels, AgreeWithTheCpuByEveryMethod) {
  const Image image = picture_for(GetParam());
  const std::vector<Window> windows{{16, 14, 50, 44}, {30, 24, 44, 44}, {14, 26, 46, 40}};
  Solver solver(cuda::device());
  for (const Method method : all_methods) {
    SCOPED_TRACE(to_string(method));
    Options options = scenes::with_model(GetParam(), method);
    options.focal_length = 150;
    options.inner_tolerance = 0.01;  // The original's would take minutes on the PTX runner.
    const std::vector<Result> together = solver.rectify_all(image, windows, options);
    for (std::size_t i = 0; i < windows.size(); ++i) {
      SCOPED_TRACE("window " + std::to_string(i));
      expect_same_answer(together[i], rectify(image, windows[i], options));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(LockStep, LockStepModels,
                         ::testing::Values(Model::euclidean, Model::affine, Model::homography,
                                           Model::lens, Model::cylinder),
                         [](const auto& named) { return to_string(named.param); });

TEST_F(LockStep, TasksThatUseOneBufferEachKeepTheirOwnValues) {
  Side side(cuda::device());
  detail::Buffer<float> shared(side.memory());
  const auto keep = [&](float value) {
    side.memory().upload(std::vector<float>(50, value), shared.shape(50, 1));
    EXPECT_EQ(side.download(shared.shape(50, 1)), std::vector<double>(50, value));
  };
  keep(-1);
  side.context().for_each(3, [&](int outer) {
    keep(outer);
    side.context().for_each(2, [&](int inner) { keep(10 + 2 * outer + inner); });
    keep(100 + outer);
  });
}

TEST_F(LockStep, WindowsGiveWhatEachGivesAlone) {
  scenes::Scene scene =
      scenes::photograph(scenes::windows(20), scenes::camera(20, -12, 8, 360), {240, 240});
  for (int y = 0; y < 40; ++y) {
    std::fill_n(scene.image.row(y), 40, 99);
  }
  const std::vector<Window> windows{scene.centre_window(64, 64), {0, 0, 30, 30},
                                    {150, 20, 48, 90},           {20, 170, 70, 40},
                                    {100, 100, 16, 16},          scene.centre_window(64, 64)};
  Options options;
  options.keep_parts = true;
  Solver solver(cuda::device());
  const std::vector<Result> together = solver.rectify_all(scene.image, windows, options);
  ASSERT_EQ(together.size(), windows.size());
  EXPECT_EQ(together[1].status, Status::no_texture);
  for (std::size_t i = 0; i < windows.size(); ++i) {
    const Result alone = solver.rectify(scene.image, windows[i], options);
    EXPECT_EQ(together[i].device, "cuda:0");
    EXPECT_EQ(together[i].transform, alone.transform) << i;
    EXPECT_EQ(together[i].confidence, alone.confidence) << i;
    EXPECT_EQ(together[i].outer_iterations, alone.outer_iterations) << i;
    EXPECT_EQ(together[i].sparse.width(), alone.sparse.width()) << i;
  }
}

TEST_F(LockStep, StartsGiveWhatTheyGiveInTurn) {
  const Image clouds = scenes::photograph(scenes::clouds(8), identity_transform, {48, 48}).image;
  const Window window{8, 8, 32, 32};
  Options watched;
  watched.on_iteration = [](const Progress& /*progress*/) { return true; };
  Solver solver(cuda::device());
  const Result in_turn = solver.rectify(clouds, window, watched);
  const Result together = solver.rectify(clouds, window);
  EXPECT_GT(in_turn.outer_iterations, 30) << "few starts were tried";
  EXPECT_EQ(together.outer_iterations, in_turn.outer_iterations);
  EXPECT_EQ(together.transform, in_turn.transform);
}

TEST_F(LockStep, ThreadsAndAGivenStreamChangeNoResult) {
  const Image image =
      scenes::photograph(scenes::checker(8), scenes::turn_and_skew(7), {96, 96}).image;
  std::vector<Window> windows(9);
  for (int i = 0; i < 9; ++i) {
    windows[i] = {16 + 16 * (i % 3), 16 + 16 * (i / 3), 28 + i, 32};
  }
  Options options;
  options.threads = 1;
  const std::vector<Result> expected = Solver(cuda::device()).rectify_all(image, windows, options);
  options.threads = 2;
  for (const cuda::DeviceOptions& device : {cuda::DeviceOptions{}, {0, nullptr}}) {
    const std::vector<Result> found =
        Solver(cuda::device(device)).rectify_all(image, windows, options);
    for (std::size_t i = 0; i < windows.size(); ++i) {
      EXPECT_EQ(found[i].transform, expected[i].transform) << i;
    }
  }
}

}  // namespace
}  // namespace tilt::testing
