#include "io/pictures/tiff_reader.hpp"

#include <algorithm>

#include "io/pictures/tiff_pixels.hpp"

namespace tilt::io {
namespace {

constexpr int usual_jpeg_quality = 85;  // Scanners use 75 to 90, and libtiff does not tell which.

/// Most raw formats are TIFFs whose first page is only a thumbnail.
bool is_camera_raw(const TiffFile& tiff) {
  std::uint16_t count = 0;
  std::uint64_t* subdirectories = nullptr;
  return tiff.field<std::uint8_t*>(TIFFTAG_DNGVERSION) != nullptr ||
         ((tiff.field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0 &&
          TIFFGetField(tiff.get(), TIFFTAG_SUBIFD, &count, &subdirectories) != 0);
}

template <class Container>
void read_blob(const TiffFile& tiff, std::uint32_t tag, Container& blob) {
  std::uint32_t size = 0;
  std::uint8_t* bytes = nullptr;
  if (TIFFGetField(tiff.get(), tag, &size, &bytes) != 0) {
    blob.assign(bytes, bytes + size);
  }
}

}  // namespace

TiffReader::TiffReader(std::FILE* file) : file_(file), tiff_(file) {
  if (is_camera_raw(tiff_)) {
    fail("the file is camera raw, such as DNG or NEF; convert it to JPEG, PNG, TIFF or WebP");
  }
  // Where the chain of pages breaks, the page that it points to counts, and reading it fails.
  tiff_.forget_complaints();
  const auto whole_pages = static_cast<int>(TIFFNumberOfDirectories(tiff_.get()));
  const bool is_broken = tiff_.has_complained();
  const bool points_on = is_broken && whole_pages > 0 &&
                         TIFFSetDirectory(tiff_.get(), whole_pages - 1) != 0 &&
                         TIFFLastDirectory(tiff_.get()) == 0;
  page_count_ = std::max(1, whole_pages + (points_on ? 1 : 0));
}

Decoded TiffReader::read(const ReadOptions& options) {
  check_page(options.page, page_count_);
  TIFF* tiff = tiff_.get();
  tiff_.forget_complaints();
  const bool is_next = page_ > 0 && options.page == page_ + 1;
  page_ = 0;
  tiff_.check((is_next ? TIFFReadDirectory(tiff) : TIFFSetDirectory(tiff, options.page - 1)) != 0);
  page_ = options.page;

  Decoded decoded;
  Picture& picture = decoded.picture;
  picture.page_count = page_count_;
  picture.image = read_tiff_pixels(tiff_, file_, options.limits);
  Metadata& metadata = picture.metadata;
  metadata.bilevel = tiff_.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1) == 1 &&
                     picture.image.format() == PixelFormat::gray8;
  const auto compression = tiff_.field<std::uint16_t>(TIFFTAG_COMPRESSION);
  if (compression == COMPRESSION_JPEG || compression == COMPRESSION_OJPEG) {
    metadata.jpeg = JpegCoding{usual_jpeg_quality, {2, 2}};
  }
  read_blob(tiff_, TIFFTAG_ICCPROFILE, metadata.icc_profile);
  read_blob(tiff_, TIFFTAG_XMLPACKET, metadata.xmp);
  metadata.dpi =
      density_from(tiff_.field<float>(TIFFTAG_XRESOLUTION), tiff_.field<float>(TIFFTAG_YRESOLUTION),
                   tiff_.field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, per_inch));
  decoded.orientation = tiff_.field<std::uint16_t>(TIFFTAG_ORIENTATION);
  std::array<char, 4> header{};
  read_at(file_, 0, header.data(), header.size());
  decoded.exif = read_exif(file_, {header[0] == 'M', header[2] + header[3] == '+'},
                           TIFFCurrentDirOffset(tiff));
  return decoded;
}

}  // namespace tilt::io
