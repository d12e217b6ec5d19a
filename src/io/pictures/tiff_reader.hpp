#pragma once

#include "io/files/page_index.hpp"
#include "io/pictures/tiff_storage.hpp"

namespace tilt::io {

/// A page as it lies in its file.
struct TiffPage {
  TiffSource source;
  Directory tags;
};

/// The samples of a page whose kind an `Image` cannot hold, such as CMYK.
struct TiffSamples {
  Storage storage;
  std::vector<Image> planes;  ///< gray32f, and upright.
};

/// For `Metadata::unread`.
std::vector<std::string> unread_in(const Directory& tags);

/// Stays open, so that reading each page in turn does not walk the file again for each. Thumbnails
/// and masks are no pages.
class TiffReader {
 public:
  explicit TiffReader(std::FILE* file);

  Decoded read(const ReadOptions& options);
  TiffPage stored(int page) const;

  /// These are of the page that was read last.
  Storage storage() const { return storage_of(tiff_); }
  TiffSamples samples(const Limits& limits);

 private:
  void go_to(int page);

  std::FILE* file_;
  TiffSource source_{file_};
  PageIndex directories_;
  TiffFile tiff_;
  int page_count_ = 1;
  /// ImageJ gives a long stack one directory. Its pages follow one another, this far apart.
  std::uint64_t stack_step_ = 0;
};

}  // namespace tilt::io
