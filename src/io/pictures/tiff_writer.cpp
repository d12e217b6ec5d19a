#include "io/pictures/tiff_writer.hpp"

#include <algorithm>
#include <string>

#include "io/files/text.hpp"
#include "io/pictures/samples.hpp"

namespace tilt::io {
namespace {

constexpr double classic_tiff_bytes = 4e9;
constexpr std::size_t strip_bytes = 1 << 18;
constexpr int jpeg_block = 16;  // A strip holds whole blocks.

}  // namespace

TiffWriter::TiffWriter(Spool& file, double expected_bytes, int page_count)
    : file_(file),
      big_tiff_(expected_bytes > classic_tiff_bytes),
      tiff_(file, big_tiff_),
      page_count_(page_count) {}

void TiffWriter::set_storage(const ImageView& image, const Metadata& metadata) {
  const PixelLayout layout = layout_of(image.format);
  const bool is_float = layout.sample_bytes == 4;
  set(TIFFTAG_IMAGEWIDTH, image.width);
  set(TIFFTAG_IMAGELENGTH, image.height);
  set(TIFFTAG_SAMPLESPERPIXEL, layout.channels);
  set(TIFFTAG_BITSPERSAMPLE, metadata.bilevel ? 1 : 8 * layout.sample_bytes);
  set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  if (metadata.bilevel) {
    set(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISWHITE);
    set(TIFFTAG_COMPRESSION, COMPRESSION_CCITTFAX4);
    set(TIFFTAG_ROWSPERSTRIP, image.height);  // As a PDF takes it, without decoding.
    return;
  }
  const auto rows = static_cast<std::uint32_t>(strip_bytes / image.width / layout.pixel_bytes());
  const bool is_ycbcr = metadata.jpeg && layout.has_color();
  set(TIFFTAG_SAMPLEFORMAT, is_float ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT);
  set(TIFFTAG_PHOTOMETRIC, is_ycbcr             ? PHOTOMETRIC_YCBCR
                           : layout.has_color() ? PHOTOMETRIC_RGB
                                                : PHOTOMETRIC_MINISBLACK);
  set(TIFFTAG_ROWSPERSTRIP, metadata.jpeg ? (rows / jpeg_block + 1) * jpeg_block : rows + 1);
  set(TIFFTAG_COMPRESSION, metadata.jpeg ? COMPRESSION_JPEG : COMPRESSION_ADOBE_DEFLATE);
  if (metadata.jpeg) {
    set(TIFFTAG_JPEGQUALITY, metadata.jpeg->quality);
    if (const Size chroma = metadata.jpeg->chroma; is_ycbcr) {
      set(TIFFTAG_YCBCRSUBSAMPLING, chroma.width, std::min(chroma.width, chroma.height));
      set(TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
    }
  } else {
    set(TIFFTAG_PREDICTOR, is_float ? PREDICTOR_NONE : PREDICTOR_HORIZONTAL);
  }
  if (layout.has_alpha()) {
    const std::uint16_t straight_alpha = EXTRASAMPLE_UNASSALPHA;
    set(TIFFTAG_EXTRASAMPLES, 1, &straight_alpha);
  }
}

void TiffWriter::set_descriptions(const Metadata& metadata) {
  if (metadata.dpi) {
    set(TIFFTAG_XRESOLUTION, metadata.dpi->x);
    set(TIFFTAG_YRESOLUTION, metadata.dpi->y);
    set(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
  }
  for (const auto& [tag, blob] : {std::pair(TIFFTAG_ICCPROFILE, as_text(metadata.icc_profile)),
                                  std::pair(TIFFTAG_XMLPACKET, std::string_view(metadata.xmp))}) {
    if (!blob.empty()) {
      set(tag, static_cast<std::uint32_t>(blob.size()), blob.data());
    }
  }
  // libtiff adds all that it writes to the end of the file, so other directories can go between.
  const Exif exif = parse_exif(metadata.exif.data(), metadata.exif.size());
  for (const auto& [id, tag] : write_exif_branches(exif, big_tiff_, file_)) {
    const TIFFField* field = TIFFFindField(tiff_.get(), id, TIFF_ANY);
    if (id == TIFFTAG_EXIFIFD || id == TIFFTAG_GPSIFD) {
      set(id, static_cast<std::uint64_t>(tag.number()));
    } else if (tag.type == Tag::ascii && field != nullptr &&
               TIFFFieldDataType(field) == TIFF_ASCII && TIFFFieldPassCount(field) == 0) {
      set(id, std::string(as_text(tag.value)).c_str());
    }
  }
}

void TiffWriter::add(const ImageView& image, const Metadata& metadata) {
  set_storage(image, metadata);
  set_descriptions(metadata);
  if (page_count_ > 1 && page_count_ <= UINT16_MAX) {
    set(TIFFTAG_SUBFILETYPE, FILETYPE_PAGE);
    set(TIFFTAG_PAGENUMBER, written_, page_count_);
  }
  Bytes row(std::size_t{1} * image.width * layout_of(image.format).pixel_bytes());
  for (int y = 0; y < image.height; ++y) {
    if (metadata.bilevel) {
      pack_bits(image.row(y), image.width, Bit::one_is_black, row.data());
    } else {
      std::copy_n(image.row(y), row.size(), row.begin());  // The predictor overwrites its input.
    }
    tiff_.check(TIFFWriteScanline(tiff_.get(), row.data(), y, 0) == 1);
  }
  tiff_.check(TIFFWriteDirectory(tiff_.get()) != 0);
  ++written_;
}

}  // namespace tilt::io
