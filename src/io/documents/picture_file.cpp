#include "io/documents/picture_file.hpp"

#include <utility>

#include "io/files/text.hpp"
#include "io/metadata/xmp.hpp"
#include "io/pictures/formats.hpp"
#include "io/pictures/orientation.hpp"
#include "io/pictures/samples.hpp"

namespace tilt::io {

PictureFile::PictureFile(InputFile file) : file_(std::move(file)) {
  const bool seekable = std::fseek(file_.get(), 0, SEEK_SET) == 0;
  read_into(bytes_, file_.get(), signature_bytes);
  format_ = recognise(as_text(bytes_));
  if (!seekable) {
    take_from_pipe();
  }
  tiff_ = format_ == Format::tiff ? std::make_unique<TiffReader>(rewound()) : nullptr;
  pdf_ = format_ == Format::pdf ? open_pdf(rewound()) : nullptr;
  pnm_pages_ = format_ == Format::pnm ? index_of(rewound(), index_pnm) : nullptr;
}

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
      return tiff_->read(options);
    case Format::pdf:
      return {pdf_->read(options), {}};
    case Format::png:
      return decode_png(rewound(), options);
    case Format::pnm: {
      const auto count = static_cast<int>(pnm_pages_->size());
      check_page(options.page, count);
      seek(rewound(), static_cast<std::int64_t>((*pnm_pages_)[options.page - 1]));
      Decoded decoded = decode_pnm(file_.get(), options);
      decoded.picture.page_count = count;
      return decoded;
    }
    case Format::heic:
    case Format::avif:
      return decode_heif(rewound(), options, format_ == Format::heic ? "HEIC" : "AVIF");
    default:
      check_page(options.page, 1);
      const auto decoder = format_ == Format::jpeg   ? decode_jpeg
                           : format_ == Format::webp ? decode_webp
                           : format_ == Format::bmp  ? decode_bmp
                                                     : decode_jpeg2000;
      return decoder(rewound(), options);
  }
}

void PictureFile::copy_pnm(int page, Spool& copy) {
  const std::vector<std::uint64_t>& starts = *pnm_pages_;
  const std::uint64_t end = page < static_cast<int>(starts.size()) ? starts[page] : UINT64_MAX;
  copy_bytes(rewound(), copy, starts[page - 1], end - starts[page - 1]);
}

Picture PictureFile::read(const ReadOptions& options) {
  detail::require(options.page >= 1, "pages count from 1");
  auto [picture, exif, orientation, is_plain_jpeg] = decode(options);
  is_plain_jpeg_ = is_plain_jpeg;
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
  const bool had_xmp = !trim(metadata.xmp).empty();
  metadata.xmp = xmp_without_geometry(metadata.xmp);
  if (had_xmp && metadata.xmp.empty()) {
    metadata.unread.emplace_back("XMP that is not well formed");
  }
  return std::move(picture);
}

Picture read_picture(const std::filesystem::path& path, const ReadOptions& options) {
  return naming_file(path, [&] { return PictureFile(open_input(path)).read(options); });
}

Picture decode_picture(const void* bytes, std::size_t size, const ReadOptions& options) {
  return detail::guarded([&] { return PictureFile(open_input(bytes, size)).read(options); });
}

}  // namespace tilt::io
