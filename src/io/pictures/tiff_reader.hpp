#pragma once

#include "io/pictures/codecs.hpp"
#include "io/pictures/tiff_file.hpp"

namespace tilt::io {

/// Stays open, so that reading each page in turn does not walk the file again for each.
class TiffReader {
 public:
  explicit TiffReader(std::FILE* file);

  Decoded read(const ReadOptions& options);

 private:
  std::FILE* file_;
  TiffFile tiff_;
  int page_count_ = 1;
  int page_ = 0;  // None at first, since counting the pages leaves libtiff's place uncertain.
};

}  // namespace tilt::io
