#pragma once

#include <memory>

#include "tilt/io.hpp"

namespace tilt::io {

class TiffWriter;

inline bool holds_pages(Format format) {
  return format == Format::tiff || (format >= Format::pnm && format <= Format::ppm);
}

/// Fits pictures and their metadata to a format, and encodes them into a spool.
class PageWriter {
 public:
  /// Only a format that `holds_pages` takes more than one.
  PageWriter(Format format, const WriteOptions& options, int page_count, Spool& file);
  ~PageWriter();

  /// With `may_lose`, a TIFF's page is compressed as a JPEG if its metadata says that it was one.
  void add(ImageView image, Metadata metadata, bool may_lose = false);

 private:
  Format format_;
  WriteOptions options_;
  int page_count_;
  Spool& file_;
  std::unique_ptr<TiffWriter> tiff_;
};

}  // namespace tilt::io
