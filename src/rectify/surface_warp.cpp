#include "rectify/surface_warp.hpp"

#include <cmath>
#include <utility>

namespace tilt::detail {
namespace {

/// How far the line at `across` moves where it passes `along`: a cosine series in the one, times
/// two sines in the other that vanish at ±1.
double field(const double* weights, std::size_t orders, double along, double across) {
  double sum = 0;
  for (std::size_t k = 0; k < orders; ++k) {
    sum +=
        std::cos(static_cast<double>(k + 1) * pi * (along + 1) / 2) *
        (weights[2 * k] * std::cos(pi * across / 2) + weights[2 * k + 1] * std::sin(pi * across));
  }
  return sum;
}

}  // namespace

SurfaceWarp::SurfaceWarp(Curve curve, Size size) : curve_(std::move(curve)) {
  curve_.to_surface = compose(curve_.to_surface, invert(to_square(size)));
}

Curve SurfaceWarp::after(const Step& step) const {
  constexpr std::size_t level_orders = 4;  // Lines of print tell more than margins do.
  constexpr std::size_t upright_orders = max_curved_freedom / 2 - level_orders;
  Curve moved = curve_;
  const auto [width, height] = moved.shift_grid;
  for (int k = 0; k < width * height; ++k) {
    const int row = k / width;
    const double s = 2.0 * (k % width) / (width - 1) - 1;
    const double t = 2.0 * row / (height - 1) - 1;
    moved.shifts[k] = moved.shifts[k] + Point{field(&step[2 * level_orders], upright_orders, t, s),
                                              field(step.data(), level_orders, s, t)};
  }
  return moved;
}

Curve SurfaceWarp::curve(Size samples, const Step& step) const {
  Curve scaled = after(step);
  scaled.to_surface = compose(scaled.to_surface, to_square(samples));
  return scaled;
}

}  // namespace tilt::detail
