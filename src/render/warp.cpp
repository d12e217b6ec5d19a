#include <algorithm>
#include <atomic>
#include <charconv>
#include <memory>

#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "cpu/workers.hpp"
#include "render/painter.hpp"
#include "render/paper.hpp"
#include "tilt/render.hpp"

namespace tilt {
namespace detail {
namespace {

constexpr double pixels_per_thread = 1e5;  // Enough to repay waking one.

template <class Sample, int Channels>
void paint_all(const ImageView& image, const Frame& frame, const Levels& fill, int threads,
               Image& out) {
  const double pixels =
      std::max(1.0 * image.width * image.height, 1.0 * out.width() * out.height());
  const auto count = static_cast<int>(std::min<double>(threads, 1 + pixels / pixels_per_thread));
  std::vector<std::unique_ptr<Painter<Sample, Channels>>> painters(count);
  for (auto& painter : painters) {
    painter = std::make_unique<Painter<Sample, Channels>>(image, frame, fill, out);
  }
  std::atomic<std::int64_t> next_top = 0;
  Workers workers;
  workers.set_threads(count);
  workers.for_each(count, [&](int lane) {
    for (std::int64_t top = 0;
         (top = next_top.fetch_add(Painter<Sample, Channels>::band_height)) < out.height();) {
      painters[lane]->paint_band(static_cast<int>(top));
    }
  });
}

}  // namespace
}  // namespace detail

Image warp(const ImageView& image, const Frame& frame, const Limits& limits) {
  return warp_on_threads(image, frame, limits, 0);
}

Image warp_on_threads(const ImageView& image, const Frame& frame, const Limits& limits,
                      int threads) {
  const detail::DefaultArithmetic arithmetic;
  detail::check_host_view(image);
  detail::check_pixel_limit(frame.size, limits);
  detail::require(threads >= 0, "the number of threads must not be negative");
  invert(frame.transform);  // Refuses a singular one.
  const PixelLayout layout = layout_of(image.format);
  PixelLayout written = layout;
  written.channels += frame.fill.kind == Fill::Kind::transparent && !layout.has_alpha() ? 1 : 0;
  Image out(frame.size.width, frame.size.height, format_of(written));
  const detail::Levels fill = detail::fill_levels(frame.fill, image);
  detail::with_sample_type(layout.sample_bytes, [&](auto zero) {
    using Sample = decltype(zero);
    constexpr std::array by_channels{detail::paint_all<Sample, 1>, detail::paint_all<Sample, 2>,
                                     detail::paint_all<Sample, 3>, detail::paint_all<Sample, 4>};
    detail::guarded([&] {
      by_channels[layout.channels - 1](image, frame, fill, detail::threads_for(threads), out);
    });
  });
  return out;
}

Fill fill_named(std::string_view name) {
  if (name == "auto" || name == "transparent") {
    return {name == "auto" ? Fill::Kind::automatic : Fill::Kind::transparent};
  }
  const std::string_view code = name == "white" ? "#ffffff" : name == "black" ? "#000000" : name;
  unsigned rgb = 0;
  const char* end = code.data() + code.size();
  detail::require(code.size() == 7 && code[0] == '#' &&
                      std::from_chars(code.data() + 1, end, rgb, 16).ptr == end,
                  "a fill must be auto, white, black, transparent or #rrggbb, not \"" +
                      std::string(name) + '"');
  return {Fill::Kind::color,
          {static_cast<std::uint8_t>(rgb >> 16), static_cast<std::uint8_t>(rgb >> 8),
           static_cast<std::uint8_t>(rgb)}};
}

}  // namespace tilt
