#include <algorithm>
#include <cmath>
#include <cstring>

#include "backend/resampler.hpp"
#include "base/checks.hpp"
#include "base/geometry.hpp"
#include "base/guarded.hpp"
#include "render/paper.hpp"

namespace tilt {
namespace {

constexpr std::uint8_t black_or_white(float level) { return level < 127.5F ? 0 : 255; }

/// Whether a row of the output runs nearly along one of the page, at the page's own scale.
bool is_slight_turn(const Transform& t) {
  constexpr double steepest = 0.3;  // Beyond it, whole pixels make ragged strokes.
  constexpr double same_area = 1e-3;
  return t[2][0] == 0 && t[2][1] == 0 && t[2][2] == 1 && std::abs(t[1][0]) < steepest &&
         t[0][0] > 1 - steepest && t[0][0] <= 1 &&
         std::abs(t[0][0] * t[1][1] - t[0][1] * t[1][0] - 1) < same_area;
}

/// Whether a `Drift` can hold its coordinates.
bool stays_near(const Frame& frame) {
  const auto is_near = [&](double v) {
    return detail::length_of(map_point(frame.transform, {0, v})) < 1e9;
  };
  return is_near(0) && is_near(frame.size.height);
}

/// A coordinate in fixed point, whose whole part stays the same for many steps.
class Drift {
 public:
  Drift(double start, double step)
      : value_(std::llround((start + 0.5) * one)),
        step_(std::llround(step * one)),
        per_step_(step_ == 0 ? 1 : 1.0 / static_cast<double>(std::abs(step_))) {}

  std::int64_t whole() const { return value_ >> bits; }
  /// At least 1, and at most `most`.
  int steps_until_change(int most) const {
    const std::int64_t part = value_ & (one - 1);
    const auto room = static_cast<double>(step_ < 0 ? part : one - 1 - part);
    return step_ == 0 ? most : static_cast<int>(std::min<double>(most, 1 + room * per_step_));
  }
  void advance(int steps) { value_ += steps * step_; }

 private:
  static constexpr int bits = 28;
  static constexpr std::int64_t one = std::int64_t{1} << bits;

  std::int64_t value_;
  std::int64_t step_;
  double per_step_;
};

/// Each output pixel takes the nearest of the page's, a run at a time.
void move_row(const ImageView& page, const Transform& t, std::uint8_t fill, int v, Image& out) {
  const Point start = map_point(t, {0, 1.0 * v});
  Drift shift(start.x, t[0][0] - 1);
  Drift y(start.y, t[1][0]);
  std::uint8_t* row = out.row(v);
  std::memset(row, fill, out.width());
  for (int u = 0, run = 0; u < out.width(); u += run, shift.advance(run), y.advance(run)) {
    run =
        std::min(shift.steps_until_change(out.width() - u), y.steps_until_change(out.width() - u));
    const std::int64_t from = std::max<std::int64_t>(u, -shift.whole());
    const std::int64_t to = std::min<std::int64_t>(u + run, page.width - shift.whole());
    if (from < to && y.whole() >= 0 && y.whole() < page.height) {
      std::memcpy(row + from, page.row(static_cast<int>(y.whole())) + from + shift.whole(),
                  to - from);
    }
  }
}

}  // namespace

Image warp_bilevel(const ImageView& page, const Frame& frame, const Limits& limits, int threads) {
  const detail::DefaultArithmetic arithmetic;
  detail::check_host_view(page);
  detail::require(page.format == PixelFormat::gray8 && frame.fill.kind != Fill::Kind::transparent,
                  "a bilevel page is gray8, and cannot be transparent");
  const Transform& t = frame.transform;
  if (frame.curve || !is_slight_turn(t) || !stays_near(frame)) {
    Image out = warp(page, frame, limits, threads);
    std::transform(out.row(0), out.row(out.height()), out.row(0), black_or_white);
    return out;
  }
  detail::check_pixel_limit(frame.size, limits);
  Image out(frame.size.width, frame.size.height, PixelFormat::gray8);
  const std::uint8_t fill = black_or_white(detail::fill_levels(frame.fill, page).of[0]);
  for (int v = 0; v < out.height(); ++v) {
    move_row(page, t, fill, v, out);
  }
  return out;
}

}  // namespace tilt
