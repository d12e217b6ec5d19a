#include "rectify/patch.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "core/reference.hpp"
#include "rectify/cylinder_warp.hpp"
#include "rectify/lens_warp.hpp"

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
