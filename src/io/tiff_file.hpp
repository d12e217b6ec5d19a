#pragma once

#include <tiffio.h>

#include <array>
#include <cstdarg>
#include <cstdio>

#include "io/codecs.hpp"

namespace tilt::io {

/// A libtiff handle that keeps its messages instead of printing them.
class TiffFile {
 public:
  /// Reads `file`.
  explicit TiffFile(std::FILE* file);
  /// Writes into `file`, little-endian.
  TiffFile(Spool& file, bool big_tiff);
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;
  ~TiffFile();

  TIFF* get() const { return tiff_; }

  /// A tag of one value.
  template <class Value>
  Value field(std::uint32_t tag, Value fallback = {}) const {
    TIFFGetField(tiff_, tag, &fallback);
    return fallback;
  }

  void forget_complaints();
  bool has_complained() const { return complaint_[0] != '\0'; }

  /// Forgets complaints about tags. From now on warnings count too, because the fax and JPEG
  /// decoders only warn of lost rows.
  void begin_pixels();

  /// Throws libtiff's own words unless `succeeded`, or if it has complained of the pixels.
  void check(bool succeeded) const;

 private:
  struct Output {
    Sink sink;
    std::uint64_t position = 0;
  };

  void open(const char* mode, thandle_t stream, TIFFReadWriteProc read, TIFFReadWriteProc write,
            TIFFSeekProc seek, TIFFSizeProc size);
  static int on_error(TIFF*, void* self, const char* module, const char* format, va_list values);
  static int on_warning(TIFF*, void* self, const char* module, const char* format, va_list values);

  TIFF* tiff_ = nullptr;
  std::optional<Output> output_;
  bool in_pixels_ = false;
  std::array<char, 256> complaint_{};
};

}  // namespace tilt::io
