#pragma once

// Decoders read a seekable file from its start. Encoders take pixels that their format can hold,
// red first, and metadata that suits those pixels.

#include <climits>
#include <cstdio>
#include <exception>

#include "base/checks.hpp"
#include "io/files/failure.hpp"
#include "io/files/input_file.hpp"
#include "io/metadata/exif.hpp"
#include "tilt/io.hpp"

namespace tilt::io {

/// A picture as it is stored: not yet upright.
struct Decoded {
  Picture picture;
  Exif exif;
  /// Where it is not EXIF's.
  std::optional<int> orientation{};
  /// Whether the file's own bytes are those of a JPEG that a PDF can show.
  bool is_plain_jpeg = false;
};

/// Among `Metadata::unread`. A TIFF that stays one keeps these two.
inline constexpr const char* unread_inks = "CMYK, which became RGB";
inline constexpr const char* unread_tags = "private TIFF tags";

/// The size that a header states, unless it is empty or beyond the limits.
inline Size checked_size(std::uint32_t width, std::uint32_t height, const Limits& limits) {
  if (width == 0 || height == 0) {
    throw Error(ErrorCode::file, "the picture has no pixels");
  }
  if (width > INT_MAX || height > INT_MAX) {
    throw Error(ErrorCode::limit_exceeded, "a side of the picture exceeds 2147483647 pixels");
  }
  const Size size{static_cast<int>(width), static_cast<int>(height)};
  detail::check_pixel_limit(size, limits);
  return size;
}

/// The most bytes of pixels that a byte of a file can stand for.
namespace ratio {
inline constexpr double none = 1;
inline constexpr double deflate = 1032;
/// For codes with no bound. A blank page at 600 dpi stays below it in each of them.
inline constexpr double any = 2e5;
}  // namespace ratio

/// Before any memory is set aside for the pixels.
inline void check_file_can_hold(std::FILE* file, Size size, int bits_a_pixel, double most_ratio,
                                const char* format) {
  const std::uint64_t bytes = size_of(file);
  if (1.0 * size.width * size.height * bits_a_pixel / 8 > most_ratio * static_cast<double>(bytes)) {
    fail_as_damaged(
        format, std::to_string(bytes) + " bytes cannot hold " + detail::describe(size) + " pixels");
  }
}

inline void check_page(int page, int page_count) {
  if (page > page_count) {
    fail("there is no page " + std::to_string(page) + ": the file has " +
         std::to_string(page_count));
  }
}

/// A spool for the callbacks of C libraries, which no exception may cross.
class Sink {
 public:
  explicit Sink(Spool& spool) : spool_(spool) {}

  Spool& spool() const { return spool_; }

  template <class Work>
  bool attempt(const Work& work) noexcept {
    try {
      work(spool_);
    } catch (...) {
      failure_ = std::current_exception();
    }
    return !failure_;
  }

  bool append(const void* bytes, std::size_t count) noexcept {
    return attempt([&](Spool& spool) { spool.append(bytes, count); });
  }

  void throw_any_failure() const {
    if (failure_) {
      std::rethrow_exception(failure_);
    }
  }

 private:
  Spool& spool_;
  std::exception_ptr failure_;
};

Decoded decode_jpeg(std::FILE* file, const ReadOptions& options);
Decoded decode_png(std::FILE* file, const ReadOptions& options);
Decoded decode_webp(std::FILE* file, const ReadOptions& options);
/// From where the file stands.
Decoded decode_pnm(std::FILE* file, const ReadOptions& options);
Decoded decode_bmp(std::FILE* file, const ReadOptions& options);
Decoded decode_heif(std::FILE* file, const ReadOptions& options, const char* format);
Decoded decode_jpeg2000(std::FILE* file, const ReadOptions& options);

/// Where each picture of a PNM begins.
std::vector<std::uint64_t> index_pnm(std::FILE* file);

// A `metadata.palette` is used. `metadata.jpeg` says how to compress, and `metadata.bilevel` that
// the pixels are so.
void encode_jpeg(const ImageView& image, const Metadata& metadata, Spool& file);
void encode_png(const ImageView& image, const Metadata& metadata, Spool& file);
void encode_webp(const ImageView& image, const Metadata& metadata, Spool& file);
void encode_pnm(const ImageView& image, const Metadata& metadata, Spool& file);

/// Copies a JPEG's pixels without loss, and of its metadata only what is needed to show them.
void strip_jpeg(std::FILE* input, Spool& file);

}  // namespace tilt::io
