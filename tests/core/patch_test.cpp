#include "rectify/patch.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "core/reference.hpp"
#include "rectify/cylinder_warp.hpp"
#include "rectify/lens_warp.hpp"
#include "support/scenes.hpp"

namespace tilt::test {
namespace {

using detail::Pose;

/// Holds another warp at the end of a step.
class Stepped final : public detail::Warp {
 public:
  Stepped(const Warp& warp, int direction, double distance) : warp_(warp) {
    step_[direction] = distance;
  }

  int freedom() const override { return 0; }
  bool is_planar() const override { return warp_.is_planar(); }
  Curve curve(Size samples, const detail::Step& /*step*/) const override {
    return warp_.curve(samples, step_);
  }
  double advance(const detail::Step& /*step*/, Size /*samples*/) override { return 0; }

 private:
  const Warp& warp_;
  detail::Step step_{};
};

const Pose leaning{{0.2, 0.35}, {0.1, -0.15}};

void expect_true_jacobian(const Window& window, const detail::Warp& warp) {
  constexpr int side = 300;
  std::vector<float> waves;
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) {
      waves.push_back(static_cast<float>(3 + std::sin(0.09 * x + 0.03 * y) * std::cos(0.11 * y)));
    }
  }
  const detail::Level level{
      {waves.data(), side, side}, identity_transform, {window.width, window.height}};
  OnCpu cpu;
  detail::PatchSampler<double> sampler(cpu.context());
  const auto data_at = [&](int direction, double distance) {
    const Dense data = cpu.get(sampler.linearise(level, Stepped(warp, direction, distance)).data);
    return data.reshaped(window.width * window.height, 1);
  };

  const auto patch = sampler.linearise(level, warp);
  const Dense basis = cpu.get(patch.basis);
  Dense to_pose = zeros(basis.cols, basis.cols);
  for (int j = 0; j < basis.cols; ++j) {
    std::copy_n(sampler.normalisation().to_pose[j], basis.cols, &to_pose(0, j));
  }
  ASSERT_EQ(basis.cols, warp.freedom());
  EXPECT_LT(norm(transpose(basis) * basis - identity(basis.cols)), 1e-10);
  EXPECT_NEAR(norm(data_at(0, 0)), 1, 1e-10);
  const Dense jacobian = basis * inverse(to_pose);
  for (int j = 0; j < basis.cols; ++j) {
    const double h = warp.is_planar() ? 0.01 : 0.03;  // About a pixel, or it sees their facets.
    const Dense difference = 1 / (2 * h) * (data_at(j, h) - data_at(j, -h));
    Dense unit = zeros(basis.cols, 1);
    unit(j, 0) = 1;
    EXPECT_LT(norm(jacobian * unit - difference), 0.03 * norm(difference)) << "column " << j;
  }
}

TEST(Patch, JacobianMatchesFiniteDifferences) {
  for (const Window& window : {Window{100, 110, 101, 70}, Window{120, 90, 55, 99}}) {
    for (const Model model : {Model::euclidean, Model::affine, Model::homography}) {
      expect_true_jacobian(window, detail::PlanarWarp(window, leaning, detail::freedom_of(model)));
    }
    detail::LensWarp lens(window, leaning, {130, 160}, 100);
    ASSERT_EQ(lens.take_safely({0, 0, 0, 0, -0.2}), 1);
    expect_true_jacobian(window, lens);
    for (const int axis : {0, 1}) {
      const Transform plane =
          compose(patch_transform(leaning, window, {1, 1}), invert(detail::to_square({1, 1})));
      detail::CylinderWarp cylinder(plane, axis, {150, 150}, 300);
      cylinder.set_freedom(2, true);
      ASSERT_EQ(cylinder.take_safely({0, 0.1, 0, 0.05}), 1);
      expect_true_jacobian(window, cylinder);
    }
  }
}

TEST(Patch, TheBasisIsOrthonormalInFloatHoweverFaintOrStripedItIs) {
  constexpr int side = 300;
  const Window window{70, 80, 161, 140};
  for (const auto& [mean, across] : {std::pair{0.0, 1.0}, {3000.0, 1.0}, {0.0, 0.01}}) {
    std::vector<float> waves;
    for (int y = 0; y < side; ++y) {
      for (int x = 0; x < side; ++x) {
        waves.push_back(static_cast<float>(mean + std::sin(0.9 * y) + across * std::sin(0.7 * x)));
      }
    }
    for_each_instruction_set([&] {
      OnCpu cpu;
      detail::PatchSampler<float> sampler(cpu.context());
      const auto basis =
          sampler
              .linearise({{waves.data(), side, side}, identity_transform, {161, 140}},
                         detail::PlanarWarp(window, {}, detail::freedom_of(Model::homography)))
              .basis;
      const Dense wide{basis.rows, basis.cols, {basis.data, basis.data + basis.size()}};
      EXPECT_LT(norm(transpose(wide) * wide - identity(4)), 2e-3);
    });
  }
}

/// Two linearisations, so that the second begins from parts that are not zero.
std::vector<Dense> tracked(const detail::Level& level, const Window& window, Model model,
                           bool by_form) {
  OnCpu cpu;
  detail::PatchSampler<double> sampler(cpu.context());
  detail::InnerLoop<double> loop(cpu.backend(), cpu.context().memory());
  detail::InnerSettings settings;
  settings.pace = detail::Pace::tracking;
  settings.max_iterations = 2;
  settings.lambda = 0.05;
  loop.prepare(std::max(window.width, window.height), std::min(window.width, window.height),
               settings);
  detail::InnerStatus status{};
  for (const Pose& pose : {leaning, Pose{{0.21, 0.34}, {0.1, -0.14}}}) {
    const detail::PlanarWarp warp(window, pose, detail::freedom_of(model));
    const auto problem =
        by_form ? sampler.linearise_for_tracking(level, warp) : sampler.linearise(level, warp);
    EXPECT_EQ(problem.form != nullptr, by_form);
    status = loop.solve(problem).status;
  }
  const double* c = status.coefficients;
  return {cpu.get(loop.iterate().low_rank), cpu.get(loop.iterate().sparse),
          cpu.get(loop.iterate().target), Dense{4, 1, {c, c + 4}},
          Dense{2, 1, {status.sparse_norm, status.residual2}}};
}

TEST(Patch, ItsFormIsSolvedAsItsMatricesAre) {
  constexpr int side = 520;  // The patch's corners fall outside.
  std::vector<float> levels(side * side);
  std::mt19937 random(3);
  for (int i = 0; i < side * side; ++i) {
    levels[i] = i % 997 == 0 ? NAN : std::sin(0.2F * (i % side)) + 0.1F * (random() % 20);
  }
  for (const auto& [window, model] : {std::pair{Window{50, 60, 421, 390}, Model::homography},
                                      {Window{90, 10, 333, 499}, Model::euclidean}}) {
    const detail::Level level{
        {levels.data(), side, side}, identity_transform, {window.width, window.height}};
    for_each_instruction_set([&, &window = window, model = model] {
      const std::vector<Dense> expected = tracked(level, window, model, false);
      const std::vector<Dense> found = tracked(level, window, model, true);
      for (std::size_t i = 0; i < found.size(); ++i) {
        EXPECT_LT(norm(found[i] - expected[i]), 1e-9 * norm(expected[i])) << "part " << i;
      }
    });
  }
}

TEST(Pyramid, TheDetailAroundAPatchIsThatOfTheWholePlane) {
  const Image image = scenes::photograph(scenes::clouds(9), identity_transform, {400, 400}).image;
  const Window window{110, 120, 170, 150};
  OnCpu cpu;
  detail::Pyramid pyramid(cpu.context());
  pyramid.build(detail::import_region(cpu.context().imaging(), image, {0, 0, 400, 400}), window,
                {170, 150}, 1);
  const Pose pose{{0.1, 0.15}, {0.05, 0}};
  const detail::Level part = pyramid.detail_around(0, corners_of(pose, window));
  EXPECT_LT(part.plane.size(), pyramid.detail(0).plane.size());
  const Transform moved = detail::patch_transform({{0.13, 0.17}, {0.06, 0}}, window, {170, 150});
  const auto expected = pyramid.download(pyramid.detail(0), moved).values;
  const auto found = pyramid.download(part, moved).values;
  EXPECT_TRUE(std::equal(found.begin(), found.end(), expected.begin(),
                         [](float a, float b) { return std::abs(a - b) < 0.01; }));
}

TEST(Pyramid, TheSourceAroundAPoseLeavesItRoomToMove) {
  const Image image = scenes::photograph(scenes::clouds(9), identity_transform, {700, 700}).image;
  const Window window{200, 220, 300, 260};
  const Size samples{300, 260};
  OnCpu cpu;
  const auto whole = detail::import_region(cpu.context().imaging(), image, {0, 0, 700, 700});
  const auto part = detail::source_around(
      whole, window, corners_of(Pose{{0.3, 0.25}, {0.05, 0}}, window), samples);
  EXPECT_LT(detail::area_of(part.region),
            0.7 * detail::area_of(detail::reach_of(window, whole.region)));
  const Transform moved = detail::patch_transform({{0.34, 0.28}, {0.06, 0}}, window, samples);
  const auto detail_from = [&](const detail::Source& source) {
    detail::Pyramid pyramid(cpu.context());
    pyramid.build(source, window, samples, 1);
    return pyramid.download(pyramid.detail(0), moved).values;
  };
  const auto found = detail_from(part);
  EXPECT_TRUE(std::equal(found.begin(), found.end(), detail_from(whole).begin(),
                         [](float a, float b) { return std::abs(a - b) < 0.01; }));
}

TEST(Pose, HoldsCentreAreaAndEdgeRatio) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> within(-0.35, 0.35);
  for (int trial = 0; trial < 200; ++trial) {
    const Window window{5, 7, 8 + static_cast<int>(random() % 300),
                        8 + static_cast<int>(random() % 300)};
    const Pose pose{{within(random), within(random)}, {within(random), within(random)}};
    const Transform transform = patch_transform(pose, window, {1, 1});
    const auto at = [&](double u, double v) { return map_point(transform, {u / 2, v / 2}); };
    const auto from = [](Point a, Point b) { return Point{b.x - a.x, b.y - a.y}; };

    EXPECT_NEAR(at(0, 0).x, 5 + (window.width - 1) / 2.0, 1e-9);
    EXPECT_NEAR(at(0, 0).y, 7 + (window.height - 1) / 2.0, 1e-9);
    const Point falling = from(at(-1, -1), at(1, 1));
    const Point rising = from(at(1, -1), at(-1, 1));
    EXPECT_NEAR((falling.x * rising.y - falling.y * rising.x) / 2, window.width * window.height,
                1e-6);
    const Point across = from(at(-1, 0), at(1, 0));
    const Point down = from(at(0, -1), at(0, 1));
    EXPECT_NEAR(std::hypot(across.x, across.y) / std::hypot(down.x, down.y),
                1.0 * window.width / window.height, 1e-9);
    const Pose again = pose_along(pencils_of(pose, window), window, Model::homography).value();
    EXPECT_LT(distance(pose, again, {0, 0, 1, 1}), 1e-5);
  }
}

TEST(Pose, RefusesCollapseMirrorAndHorizon) {
  EXPECT_TRUE(is_admissible(Pose{{0.5, -0.3}, {0.3, -0.3}}));
  EXPECT_FALSE(is_admissible(Pose{{0, detail::pi / 2}, {}}));
  EXPECT_FALSE(is_admissible(Pose{{0, detail::pi}, {}}));
  EXPECT_FALSE(is_admissible(Pose{{}, {0.5, -0.5}}));
  EXPECT_FALSE(is_admissible(Pose{{NAN, 0}, {}}));
}

}  // namespace
}  // namespace tilt::test
