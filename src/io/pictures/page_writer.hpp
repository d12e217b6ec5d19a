#pragma once

#include <memory>

#include "io/pictures/pdf_writer.hpp"
#include "io/pictures/tiff_writer.hpp"

namespace tilt::io {

inline bool is_pnm(Format format) { return format >= Format::pnm && format <= Format::ppm; }

inline bool holds_pages(Format format) {
  return format == Format::tiff || format == Format::pdf || is_pnm(format);
}

/// Whether a picture is written with its metadata's palette or loss, as the file was that it came
/// from.
enum class Kind { plainest, own };

/// Fits pictures and their metadata to a format, and encodes them into a spool.
class PageWriter {
 public:
  /// Only a format that `holds_pages` takes more than one. `page_count` is a guess unless it
  /// `is_exact`.
  PageWriter(Format format, const WriteOptions& options, Spool& file, int page_count = 1,
             bool is_exact = true);

  /// `tags` are for a TIFF.
  void add(ImageView image, Metadata metadata, Kind kind = Kind::plainest, Directory tags = {});
  void finish();

  // For a TIFF:
  void add(const TiffSamples& samples, Metadata metadata, Directory tags);
  /// False if it cannot be copied.
  bool copy(const TiffPage& page);
  // For a PDF:
  void copy_jpeg(std::FILE* jpeg, const Picture& decoded);

 private:
  /// It is begun for the first page, which has so many bytes.
  TiffWriter& tiff_for(double page_bytes, TiffDialect dialect = {});

  Format format_;
  WriteOptions options_;
  int page_count_;
  bool is_exact_;
  Spool& file_;
  std::optional<TiffWriter> tiff_;
  std::optional<PdfWriter> pdf_;
};

}  // namespace tilt::io
