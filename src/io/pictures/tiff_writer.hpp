#pragma once

// Chains pages into a TIFF. Their compressed bytes are copied, from an input or from the encoder.

#include "io/pictures/tiff_reader.hpp"

namespace tilt::io {

class TiffWriter {
 public:
  /// `page_count` is 0 if it is not known. The file is whole after each page.
  TiffWriter(Spool& file, TiffDialect dialect, int page_count);

  TiffDialect dialect() const { return dialect_; }

  /// A page from `encode_tiff`. It also gets the `more` tags, in place of its own.
  void add(const Spool& encoded, const Metadata& metadata, Directory more = {});
  /// False, with nothing written, if its bytes cannot move into this file.
  bool copy(TiffPage page, bool strip);

 private:
  void append(const TiffSource& source, Directory tags);
  void move_data(const TiffSource& source, Directory& tags);
  void move_branches(const TiffSource& source, Directory& tags, int depth);

  Spool& file_;
  TiffDialect dialect_;
  int page_count_;
  int written_ = 0;
  std::uint64_t link_ = dialect_.first_link();
};

/// The tags of a page that still hold when it has been turned, and that `Metadata` does not have.
/// With `keeps_samples`, also those that say what the samples mean.
Directory tags_to_keep(const Directory& tags, bool keeps_samples, bool strip);

/// Whether it has layers or a place on the map, which a turn makes false.
bool has_tags_of_geometry(const Directory& tags);

}  // namespace tilt::io
