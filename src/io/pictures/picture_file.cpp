#include "io/pictures/picture_file.hpp"

#include <utility>

#include "io/files/text.hpp"
#include "io/metadata/xmp.hpp"
#include "io/pictures/formats.hpp"
#include "io/pictures/orientation.hpp"
#include "io/pictures/samples.hpp"
#include "io/pictures/tiff_reader.hpp"

namespace tilt::io {

PictureFile::PictureFile(InputFile file) : file_(std::move(file)) {
  const bool seekable = std::fseek(file_.get(), 0, SEEK_SET) == 0;
  read_into(bytes_, file_.get(), signature_bytes);
  format_ = recognise(as_text(bytes_));
  if (!seekable) {
    take_from_pipe();
  }
}

PictureFile::~PictureFile() = default;

void PictureFile::take_from_pipe() {
  constexpr std::size_t most_in_memory = 1 << 20;
  read_into(bytes_, file_.get(), most_in_memory);
  InputFile copy(bytes_.size() < most_in_memory ? nullptr : open_temporary());
  if (!copy) {
    read_into(bytes_, file_.get());
    file_ = open_input(bytes_.data(), bytes_.size());
    return;
  }
  while (!bytes_.empty()) {
    if (std::fwrite(bytes_.data(), 1, bytes_.size(), copy.get()) != bytes_.size() ||
        std::fflush(copy.get()) != 0) {
      fail_to("copy the pipe to a temporary file");
    }
    bytes_.clear();
    read_into(bytes_, file_.get(), most_in_memory);
  }
  file_ = std::move(copy);
}

std::FILE* PictureFile::rewound() {
  std::clearerr(file_.get());
  seek(file_.get(), 0);
  return file_.get();
}

Decoded PictureFile::decode(const ReadOptions& options) {
  switch (format_) {
    case Format::tiff:
      if (!tiff_) {
        tiff_ = std::make_unique<TiffReader>(rewound());
      }
      return tiff_->read(options);
    case Format::pnm:
      return decode_pnm(rewound(), options);
    case Format::heic:
    case Format::avif:
      return decode_heif(rewound(), options, format_ == Format::heic ? "HEIC" : "AVIF");
    default:
      check_page(options.page, 1);
      const auto decoder = format_ == Format::jpeg   ? decode_jpeg
                           : format_ == Format::png  ? decode_png
                           : format_ == Format::webp ? decode_webp
                           : format_ == Format::bmp  ? decode_bmp
                                                     : decode_jpeg2000;
      return decoder(rewound(), options);
  }
}

Picture PictureFile::read(const ReadOptions& options) {
  detail::require(options.page >= 1, "pages count from 1");
  auto [picture, exif, orientation] = decode(options);
  picture.format = format_;
  Metadata& metadata = picture.metadata;
  if (!metadata.dpi) {
    metadata.dpi = exif.dpi();
  }
  if (!describes(metadata.icc_profile, picture.image.format())) {
    metadata.icc_profile.clear();
  }
  metadata.focal_length = exif.focal_length({picture.image.width(), picture.image.height()});
  make_upright(picture, orientation.value_or(exif.orientation()));
  exif.drop_geometry();
  metadata.exif = exif_block(exif);
  metadata.xmp = xmp_without_geometry(metadata.xmp);
  return std::move(picture);
}

Picture read_picture(const std::filesystem::path& path, const ReadOptions& options) {
  return naming_file(path, [&] { return PictureFile(open_input(path)).read(options); });
}

Picture decode_picture(const void* bytes, std::size_t size, const ReadOptions& options) {
  return detail::guarded([&] { return PictureFile(open_input(bytes, size)).read(options); });
}

}  // namespace tilt::io
