#include "tilt/image.hpp"

#include <array>
#include <cstring>
#include <utility>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "base/checks.hpp"

namespace tilt {
namespace {

constexpr std::array<std::pair<PixelFormat, PixelLayout>, 18> layouts{{
    {PixelFormat::gray8, {1, 1, false}},
    {PixelFormat::gray16, {1, 2, false}},
    {PixelFormat::gray32f, {1, 4, false}},
    {PixelFormat::gray_alpha8, {2, 1, false}},
    {PixelFormat::gray_alpha16, {2, 2, false}},
    {PixelFormat::gray_alpha32f, {2, 4, false}},
    {PixelFormat::rgb8, {3, 1, false}},
    {PixelFormat::rgb16, {3, 2, false}},
    {PixelFormat::rgb32f, {3, 4, false}},
    {PixelFormat::bgr8, {3, 1, true}},
    {PixelFormat::bgr16, {3, 2, true}},
    {PixelFormat::bgr32f, {3, 4, true}},
    {PixelFormat::rgba8, {4, 1, false}},
    {PixelFormat::rgba16, {4, 2, false}},
    {PixelFormat::rgba32f, {4, 4, false}},
    {PixelFormat::bgra8, {4, 1, true}},
    {PixelFormat::bgra16, {4, 2, true}},
    {PixelFormat::bgra32f, {4, 4, true}},
}};

constexpr std::size_t large_page = 2 << 20;

/// Faulting in a photograph's small pages takes as long as decoding it. `bytes` has two large pages
/// to spare, and the result is where the first whole one begins.
std::size_t ask_for_large_pages(std::uint8_t* bytes, [[maybe_unused]] std::size_t size) {
  const std::size_t skipped = large_page - reinterpret_cast<std::uintptr_t>(bytes) % large_page;
#ifdef MADV_HUGEPAGE
  madvise(bytes + skipped, (size + large_page / 2) / large_page * large_page, MADV_HUGEPAGE);
#endif
  return skipped;
}

}  // namespace

PixelLayout layout_of(PixelFormat format) {
  for (const auto& [known, layout] : layouts) {
    if (known == format) {
      return layout;
    }
  }
  throw Error(ErrorCode::invalid_argument, "unknown pixel format");
}

PixelFormat format_of(PixelLayout layout) {
  for (const auto& [format, known] : layouts) {
    if (known.channels == layout.channels && known.sample_bytes == layout.sample_bytes &&
        known.blue_first == layout.blue_first) {
      return format;
    }
  }
  throw Error(ErrorCode::invalid_argument, "no pixel format has this layout");
}

Image::Image(int width, int height, PixelFormat format)
    : width_(width),
      height_(height),
      stride_(std::ptrdiff_t{width} * layout_of(format).pixel_bytes()),
      format_(format) {
  detail::require(width > 0 && height > 0, "an image needs a positive width and height");
  const std::size_t spare_rows = 2 * large_page / stride_ + 1;
  const bool is_large = static_cast<std::size_t>(height) > spare_rows;
  // Unlike a vector's zeros, these cost no memory until they are written.
  auto* bytes =
      static_cast<std::uint8_t*>(std::calloc(height + (is_large ? spare_rows : 0), stride_));
  if (bytes == nullptr) {
    throw Error(ErrorCode::out_of_memory,
                "out of memory for an image of " + detail::describe({width, height}));
  }
  const std::size_t skipped =
      is_large ? ask_for_large_pages(bytes, std::size_t{1} * height * stride_) : 0;
  bytes_ = {bytes + skipped, Free{skipped}};
}

Image::Image(const Image& other) : Image(other.empty() ? Image() : Image(other.view())) {}

Image& Image::operator=(const Image& other) { return *this = Image(other); }

Image::Image(const ImageView& view) {
  detail::check_host_view(view);
  *this = Image(view.width, view.height, view.format);
  for (int y = 0; y < height_; ++y) {
    std::memcpy(row(y), view.row(y), stride_);
  }
}

}  // namespace tilt
