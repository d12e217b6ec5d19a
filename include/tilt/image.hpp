#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <type_traits>
#include <vector>

#include "tilt/export.hpp"

namespace tilt {

/// Interleaved samples in the machine's byte order. Alpha is not premultiplied, and a pixel that is
/// less than half opaque is not texture, unless all the detail lies in the alpha, as with ink on
/// transparency. Float grey levels may have any range; float alpha is 0 to 1.
enum class PixelFormat {
  gray8,
  gray16,
  gray32f,
  rgb8,
  bgr8,
  rgba8,
  bgra8,
  gray_alpha8,
  gray_alpha16,
  gray_alpha32f,
  rgb16,
  bgr16,
  rgba16,
  bgra16,
  rgb32f,
  bgr32f,
  rgba32f,
  bgra32f,
};

struct PixelLayout {
  int channels = 1;      ///< 1 or 3 of colour, then alpha if there is any.
  int sample_bytes = 1;  ///< 1 or 2 for unsigned integers, 4 for float.
  bool blue_first = false;

  constexpr bool has_alpha() const { return channels % 2 == 0; }
  constexpr bool has_color() const { return channels >= 3; }
  constexpr int pixel_bytes() const { return channels * sample_bytes; }
};

/// Both throw `Error` where there is no such format.
TILT_API PixelLayout layout_of(PixelFormat format);
TILT_API PixelFormat format_of(PixelLayout layout);

enum class Memory { host, device };

/// Borrowed pixels. `stride` is the distance between rows in bytes; it and `data` must be aligned
/// to one sample.
struct ImageView {
  const void* data = nullptr;
  int width = 0;
  int height = 0;
  std::ptrdiff_t stride = 0;
  PixelFormat format = PixelFormat::gray8;
  Memory memory = Memory::host;

  ImageView() = default;

  /// Takes any integer as the stride, so that braces accept both `int` and `size_t`.
  template <class Stride, class = std::enable_if_t<std::is_integral_v<Stride>>>
  ImageView(const void* pixels, int columns, int rows, Stride stride_in_bytes,
            PixelFormat pixel_format, Memory space = Memory::host)
      : data(pixels),
        width(columns),
        height(rows),
        stride(static_cast<std::ptrdiff_t>(stride_in_bytes)),
        format(pixel_format),
        memory(space) {}

  template <class Sample = std::uint8_t>
  const Sample* row(int y) const {
    return reinterpret_cast<const Sample*>(static_cast<const std::uint8_t*>(data) + y * stride);
  }
};

/// Owned pixels in host memory, with no padding between rows.
class TILT_API Image {
 public:
  Image() = default;
  /// All samples start at zero.
  Image(int width, int height, PixelFormat format);
  /// Copies a view of host memory.
  explicit Image(const ImageView& view);

  Image(const Image& other);
  Image& operator=(const Image& other);
  Image(Image&& other) noexcept = default;
  Image& operator=(Image&& other) noexcept = default;
  ~Image() = default;

  int width() const { return width_; }
  int height() const { return height_; }
  std::ptrdiff_t stride() const { return stride_; }
  PixelFormat format() const { return format_; }
  bool empty() const { return bytes_ == nullptr; }

  template <class Sample = std::uint8_t>
  Sample* row(int y) {
    return reinterpret_cast<Sample*>(bytes_.get() + y * stride_);
  }
  template <class Sample = std::uint8_t>
  const Sample* row(int y) const {
    return view().row<Sample>(y);
  }

  ImageView view() const { return {bytes_.get(), width_, height_, stride_, format_}; }
  operator ImageView() const { return view(); }

 private:
  struct Free {
    std::size_t skipped;  // For alignment.
    void operator()(std::uint8_t* bytes) const { std::free(bytes - skipped); }
  };

  std::unique_ptr<std::uint8_t, Free> bytes_;
  int width_ = 0;
  int height_ = 0;
  std::ptrdiff_t stride_ = 0;
  PixelFormat format_ = PixelFormat::gray8;
};

}  // namespace tilt
