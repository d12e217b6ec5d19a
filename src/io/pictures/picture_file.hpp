#pragma once

#include <memory>

#include "io/pictures/codecs.hpp"

namespace tilt::io {

class TiffReader;

/// An open picture file of any format, whose pages are decoded one at a time.
class PictureFile {
 public:
  explicit PictureFile(InputFile file);
  ~PictureFile();

  Format format() const { return format_; }
  Picture read(const ReadOptions& options);
  /// At its start.
  std::FILE* rewound();

 private:
  void take_from_pipe();
  Decoded decode(const ReadOptions& options);

  Bytes bytes_;  // Of a pipe, which cannot be read twice.
  InputFile file_;
  Format format_ = Format::png;
  std::unique_ptr<TiffReader> tiff_;
};

}  // namespace tilt::io
