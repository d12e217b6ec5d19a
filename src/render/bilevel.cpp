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

/// A coordinate that changes so little along a row that, rounded, it stays the same for a run.
class Drift {
 public:
  Drift(double start, double step)
      : whole_(static_cast<std::int64_t>(std::floor(start + 0.5))), sense_(step < 0 ? -1 : 1) {
    constexpr double slightest = 1e-9;  // Its run is longer than any row.
    const double run = one / std::max(std::abs(step), slightest);
    const double part = start + 0.5 - static_cast<double>(whole_);
    run_ = std::llround(run);
    end_ = std::llround(run * (step == 0 ? 1 : step < 0 ? part : 1 - part)) + one;
  }

  std::int64_t whole() const { return whole_; }
  /// The first place in the row after this run.
  std::int64_t end() const { return end_ >> bits; }
  /// Goes on to the next run, if this one ends here.
  void pass(std::int64_t place) {
    if (place == end()) {
      whole_ += sense_;
      end_ += run_;
    }
  }

 private:
  static constexpr int bits = 28;
  static constexpr std::int64_t one = std::int64_t{1} << bits;

  std::int64_t whole_;
  int sense_;
  std::int64_t run_ = 0;  // These two in fixed point.
  std::int64_t end_ = 0;
};

/// A slanted path through a page is one that the processor does not foresee.
void prefetch([[maybe_unused]] const std::uint8_t* pixel) {
#ifdef __GNUC__
  __builtin_prefetch(pixel);
#endif
}

// Whole pieces are quicker to copy than a run's own length. The next run covers the excess.
constexpr int piece = 32;

/// Fills `row` from `from` to `to` with the page's pixels that lie `shift` further along, in the
/// rows that `y` goes through.
void move_runs(const ImageView& page, std::int64_t shift, Drift& y, std::int64_t from,
               std::int64_t to, std::uint8_t fill, std::uint8_t* row, int width) {
  const ImageView own = page;  // Copies, since writing bytes might change anything else.
  Drift own_y = y;
  const std::int64_t first = -shift;
  const std::int64_t last = std::min<std::int64_t>(width, own.width - shift);
  for (std::int64_t u = from, end = 0; u < to; u = end, own_y.pass(u)) {
    end = std::min(own_y.end(), to);
    const bool has_row = own_y.whole() >= 0 && own_y.whole() < own.height;
    const std::uint8_t* source = own.row(has_row ? static_cast<int>(own_y.whole()) : 0);
    if (has_row && u >= first && end + piece <= last) {
      prefetch(source + (u + shift) + (own_y.whole() + 2 < own.height ? 2 * own.stride : 0));
      do {
        std::memcpy(row + u, source + (u + shift), piece);
        u += piece;
      } while (u < end);
      continue;
    }
    std::memset(row + u, fill, end - u);
    if (u = std::max(u, first); has_row && u < std::min(end, last)) {
      std::memcpy(row + u, source + (u + shift), std::min(end, last) - u);
    }
  }
  y = own_y;
}

/// Each output pixel takes the nearest of the page's, a run at a time.
void move_row(const ImageView& page, const Transform& t, std::uint8_t fill, int v, Image& out) {
  const Point start = map_point(t, {0, 1.0 * v});
  Drift shift(start.x, t[0][0] - 1);
  Drift y(start.y, t[1][0]);
  for (std::int64_t u = 0, end = 0; u < out.width(); u = end, shift.pass(u)) {
    end = std::min<std::int64_t>(shift.end(), out.width());
    move_runs(page, shift.whole(), y, u, end, fill, out.row(v), out.width());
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
    Image out = warp_on_threads(page, frame, limits, threads);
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
