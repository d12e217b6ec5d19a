#pragma once

#include <array>
#include <cstdarg>
#include <cstdio>

#include "io/pictures/codecs.hpp"
#include "io/pictures/tiff_messages.hpp"

namespace tilt::io {

/// A libtiff handle that keeps its messages instead of printing them.
class TiffFile final : private TiffListener {
 public:
  /// Reads `file`.
  explicit TiffFile(std::FILE* file);
  /// Writes into `file`.
  TiffFile(Spool& file, TiffDialect dialect);
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;
  ~TiffFile();

  TIFF* get() const {
    listen_to_tiff(*const_cast<TiffFile*>(this));
    return tiff_;
  }

  /// A tag of one value.
  template <class Value>
  Value field(std::uint32_t tag, Value fallback = {}) const {
    TIFFGetField(get(), tag, &fallback);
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

  void open(const char* mode, const TiffStream& stream);
  void on_error(const char* format, va_list values) override;
  void on_warning(const char* module, const char* format, va_list values) override;

  TIFF* tiff_ = nullptr;
  std::optional<Output> output_;
  bool in_pixels_ = false;
  std::array<char, 256> complaint_{};
};

}  // namespace tilt::io
