#pragma once

#include <memory>

#include "io/pdf/pdf_file.hpp"
#include "io/pictures/tiff_reader.hpp"

namespace tilt::io {

/// An open picture file of any format, whose pages are decoded one at a time.
class PictureFile {
 public:
  explicit PictureFile(InputFile file);

  Format format() const { return format_; }
  Picture read(const ReadOptions& options);
  /// At its start.
  std::FILE* rewound();

  /// Each is null for a file of another format.
  TiffReader* tiff() const { return tiff_.get(); }
  PdfFile* pdf() const { return pdf_.get(); }
  /// As in `Decoded`, once it has been read.
  bool is_plain_jpeg() const { return is_plain_jpeg_; }
  void copy_pnm(int page, Spool& copy);

 private:
  void take_from_pipe();
  Decoded decode(const ReadOptions& options);

  Bytes bytes_;  // Of a pipe, which cannot be read twice.
  InputFile file_;
  Format format_ = Format::png;
  std::unique_ptr<TiffReader> tiff_;
  std::unique_ptr<PdfFile> pdf_;
  PageIndex pnm_pages_;
  bool is_plain_jpeg_ = false;
};

}  // namespace tilt::io
