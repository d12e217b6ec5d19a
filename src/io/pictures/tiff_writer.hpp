#pragma once

#include "io/pictures/tiff_file.hpp"

namespace tilt::io {

class TiffWriter {
 public:
  /// `expected_bytes` is of all the pages before compression. Beyond 4 GB, the file is a BigTIFF.
  TiffWriter(Spool& file, double expected_bytes, int page_count);

  /// As the encoders of codecs.hpp. The file is whole after each page.
  void add(const ImageView& image, const Metadata& metadata);

 private:
  template <class... Values>
  void set(std::uint32_t tag, Values... values) {
    tiff_.check(TIFFSetField(tiff_.get(), tag, values...) != 0);
  }
  void set_storage(const ImageView& image, const Metadata& metadata);
  void set_descriptions(const Metadata& metadata);

  Spool& file_;
  bool big_tiff_;
  TiffFile tiff_;
  int page_count_;
  int written_ = 0;
};

}  // namespace tilt::io
