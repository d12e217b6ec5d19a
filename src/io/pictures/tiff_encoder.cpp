#include "io/pictures/tiff_encoder.hpp"

#include <algorithm>

#include "io/pictures/samples.hpp"

namespace tilt::io {
namespace {

constexpr std::size_t strip_bytes = 1 << 18;
constexpr int jpeg_block = 16;  // A strip holds whole blocks.

/// `fill(y, row)` gives each row's stored bytes, which start as zeros.
template <class Fill>
Spool encode(Size size, const Storage& storage, const std::optional<JpegCoding>& jpeg,
             TiffDialect dialect, const Fill& fill) {
  Spool file;
  {
    const TiffFile tiff(file, dialect);
    const auto set = [&](std::uint32_t tag, auto... values) {
      tiff.check(TIFFSetField(tiff.get(), tag, values...) != 0);
    };
    Bytes row((std::size_t{1} * size.width * storage.samples * storage.bits + 7) / 8);
    const auto rows = static_cast<std::uint32_t>(strip_bytes / row.size());
    const bool is_ycbcr = jpeg && storage.photometric == PHOTOMETRIC_RGB && storage.samples == 3;
    set(TIFFTAG_IMAGEWIDTH, size.width);
    set(TIFFTAG_IMAGELENGTH, size.height);
    set(TIFFTAG_SAMPLESPERPIXEL, storage.samples);
    set(TIFFTAG_BITSPERSAMPLE, storage.bits);
    set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    set(TIFFTAG_PHOTOMETRIC, is_ycbcr                                     ? PHOTOMETRIC_YCBCR
                             : storage.photometric == PHOTOMETRIC_PALETTE ? PHOTOMETRIC_MINISBLACK
                                                                          : storage.photometric);
    if (storage.is_bilevel()) {
      set(TIFFTAG_COMPRESSION, COMPRESSION_CCITTFAX4);
      set(TIFFTAG_ROWSPERSTRIP, size.height);  // As a PDF takes it, without decoding.
    } else {
      set(TIFFTAG_SAMPLEFORMAT, storage.sample_format);
      set(TIFFTAG_ROWSPERSTRIP, jpeg ? (rows / jpeg_block + 1) * jpeg_block : rows + 1);
      set(TIFFTAG_COMPRESSION, jpeg ? COMPRESSION_JPEG : COMPRESSION_ADOBE_DEFLATE);
    }
    if (jpeg) {
      set(TIFFTAG_JPEGQUALITY, jpeg->quality);
    } else if (!storage.is_float() && storage.bits % 8 == 0 &&
               storage.photometric != PHOTOMETRIC_PALETTE) {
      set(TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
    }
    if (jpeg && is_ycbcr) {
      const Size chroma = jpeg->chroma;
      set(TIFFTAG_YCBCRSUBSAMPLING, chroma.width, std::min(chroma.width, chroma.height));
      set(TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
    }
    if (std::vector<std::uint16_t> extras(storage.samples - storage.color_samples(),
                                          EXTRASAMPLE_UNASSALPHA);
        !extras.empty()) {
      set(TIFFTAG_EXTRASAMPLES, static_cast<int>(extras.size()), extras.data());
    }
    for (int y = 0; y < size.height; ++y) {
      std::fill(row.begin(), row.end(), 0);
      fill(y, row);
      tiff.check(TIFFWriteScanline(tiff.get(), row.data(), y, 0) == 1);
    }
    tiff.check(TIFFWriteDirectory(tiff.get()) != 0);
  }
  return file;
}

}  // namespace

Spool encode_tiff(const ImageView& image, const Metadata& metadata, TiffDialect dialect) {
  const PixelLayout layout = layout_of(image.format);
  const Storage storage{metadata.bilevel     ? PHOTOMETRIC_MINISWHITE
                        : layout.has_color() ? PHOTOMETRIC_RGB
                                             : PHOTOMETRIC_MINISBLACK,
                        metadata.bilevel ? 1 : 8 * layout.sample_bytes,
                        layout.sample_bytes == 4 ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT,
                        layout.channels};
  return encode({image.width, image.height}, storage,
                metadata.bilevel ? std::nullopt : metadata.jpeg, dialect, [&](int y, Bytes& row) {
                  if (metadata.bilevel) {
                    pack_bits(image.row(y), image.width, Bit::one_is_black, row.data());
                  } else {
                    std::copy_n(image.row(y), row.size(), row.begin());
                  }
                });
}

Spool encode_tiff(const TiffSamples& samples, const std::optional<JpegCoding>& jpeg,
                  TiffDialect dialect) {
  const std::vector<Image>& planes = samples.planes;
  const Size size{planes.front().width(), planes.front().height()};
  return encode(size, samples.storage, jpeg, dialect, [&](int y, Bytes& row) {
    for (std::size_t k = 0; k < planes.size() * size.width; ++k) {
      store_sample(samples.storage, planes[k % planes.size()].row<float>(y)[k / planes.size()],
                   row.data(), k);
    }
  });
}

}  // namespace tilt::io
