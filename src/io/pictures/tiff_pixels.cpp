#include "io/pictures/tiff_pixels.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>
#include <string>
#include <vector>

#include "io/files/failure.hpp"
#include "io/pictures/codecs.hpp"
#include "io/pictures/samples.hpp"
#include "io/pictures/tiff_storage.hpp"

namespace tilt::io {
namespace {

/// Memory that costs nothing until it is written.
template <class T>
using Zeroed = std::unique_ptr<T[], void (*)(void*)>;

template <class T>
Zeroed<T> zeroed(std::size_t count) {
  Zeroed<T> values(static_cast<T*>(std::calloc(count, sizeof(T))), std::free);
  return values ? std::move(values) : throw std::bad_alloc();
}

/// Of a strip or a tile.
Size block_size(const TiffFile& tiff, Size image, Limits limits) {
  if (TIFFIsTiled(tiff.get()) == 0) {
    const auto rows = tiff.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP, image.height);
    return {image.width, static_cast<int>(std::clamp<std::uint32_t>(rows, 1, image.height))};
  }
  // A row of tiles is held at once, and may be far larger than the picture.
  limits.max_pixels = std::max<std::int64_t>(limits.max_pixels, 1024 * 1024);
  const Size tile = checked_size(tiff.field<std::uint32_t>(TIFFTAG_TILEWIDTH),
                                 tiff.field<std::uint32_t>(TIFFTAG_TILELENGTH), limits);
  detail::check_pixel_limit({image.width, tile.height}, limits);
  return tile;
}

/// A strip, or a row of tiles, of every plane.
class Band {
 public:
  Band(const TiffFile& tiff, const Storage& storage, Size image, Size block)
      : tiff_(tiff), storage_(storage), image_(image), block_(block) {
    row_bytes_ = (std::size_t{1} * block_.width * interleaved() * storage.bits + 7) / 8;
    across_ = (image.width - 1) / block_.width + 1;
    bytes_ = zeroed<std::uint8_t>(block_bytes() * across_ * storage.planes);
  }

  int height() const { return std::min(block_.height, image_.height); }

  void read(int top) {
    const auto wanted =
        static_cast<tmsize_t>(row_bytes_ * std::min(block_.height, image_.height - top));
    TIFF* tiff = tiff_.get();
    for (int plane = 0; plane < storage_.planes; ++plane) {
      for (int column = 0; column < across_; ++column) {
        std::uint8_t* block = &bytes_[offset(plane, column, 0)];
        const tmsize_t decoded =
            TIFFIsTiled(tiff) != 0
                ? TIFFReadEncodedTile(tiff,
                                      TIFFComputeTile(tiff, column * block_.width, top, 0, plane),
                                      block, static_cast<tmsize_t>(block_bytes()))
                : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), block, wanted);
        tiff_.check(decoded >= wanted);
      }
    }
  }

  void copy_row(int y, std::uint8_t* out) const {
    const std::size_t pixel_bytes = row_bytes_ / block_.width;
    for (int column = 0; column < across_; ++column) {
      out = std::copy_n(&bytes_[offset(0, column, y)], width_of(column) * pixel_bytes, out);
    }
  }

  void unpack_bilevel_row(int y, std::uint8_t* out) const {
    const Bit meaning =
        storage_.photometric == PHOTOMETRIC_MINISWHITE ? Bit::one_is_black : Bit::one_is_white;
    for (int column = 0; column < across_; ++column, out += block_.width) {
      unpack_bits(&bytes_[offset(0, column, y)], static_cast<int>(width_of(column)), meaning, out);
    }
  }

  void unpack_row(int y, std::vector<float>& samples) const {
    for (int plane = 0; plane < storage_.planes; ++plane) {
      std::size_t out = plane;
      for (int column = 0; column < across_; ++column) {
        const std::uint8_t* row = &bytes_[offset(plane, column, y)];
        const std::size_t count = width_of(column) * interleaved();
        for (std::size_t index = 0; index < count; ++index, out += storage_.planes) {
          samples[out] = load_sample(storage_, row, index);
        }
      }
    }
  }

 private:
  int interleaved() const { return storage_.samples / storage_.planes; }
  std::size_t block_bytes() const { return row_bytes_ * block_.height; }
  std::size_t width_of(int column) const {
    return std::min(block_.width, image_.width - column * block_.width);
  }
  std::size_t offset(std::size_t plane, int column, int y) const {
    return (plane * across_ + column) * block_bytes() + y * row_bytes_;
  }

  const TiffFile& tiff_;
  const Storage& storage_;
  Size image_;
  Size block_;
  std::size_t row_bytes_ = 0;
  int across_ = 1;
  Zeroed<std::uint8_t> bytes_{nullptr, std::free};
};

Image read_by_bands(TiffFile& tiff, const Storage& storage, Size size, Size block) {
  Band band(tiff, storage, size, block);
  Image image(size.width, size.height, format_of(storage.layout()));
  std::vector<float> stored;
  std::vector<float> row;
  tiff.begin_pixels();
  for (int y = 0; y < size.height; ++y) {
    const int y_in_band = y % band.height();
    if (y_in_band == 0) {
      band.read(y);
    }
    if (storage.is_verbatim()) {
      band.copy_row(y_in_band, image.row(y));
    } else if (storage.is_bilevel()) {
      band.unpack_bilevel_row(y_in_band, image.row(y));
    } else {
      stored.resize(std::size_t{1} * size.width * storage.samples);
      row.resize(std::size_t{1} * size.width * storage.layout().channels);
      band.unpack_row(y_in_band, stored);
      interpret(storage, stored, row);
      store_row(row, image, y);
    }
  }
  return image;
}

/// For YCbCr and LogLuv, which libtiff converts to 8-bit RGB.
Image read_converted(TiffFile& tiff, Size size) {
  if (std::array<char, 1024> cause{}; TIFFRGBAImageOK(tiff.get(), cause.data()) == 0) {
    fail(std::string("cannot read this kind of TIFF: ") + cause.data());
  }
  const std::size_t count = std::size_t{1} * size.width * size.height;
  const auto packed = zeroed<std::uint32_t>(count);
  // Asking for the page's own orientation leaves the pixels as they are stored.
  const int orientation = tiff.field<std::uint16_t>(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
  tiff.begin_pixels();
  tiff.check(TIFFReadRGBAImageOriented(tiff.get(), size.width, size.height, packed.get(),
                                       orientation, 1) != 0);
  Image image(size.width, size.height, PixelFormat::rgb8);
  std::uint8_t* out = image.row(0);
  for (std::size_t index = 0; index < count; ++index) {
    const std::uint32_t pixel = packed[index];
    *out++ = TIFFGetR(pixel);
    *out++ = TIFFGetG(pixel);
    *out++ = TIFFGetB(pixel);
  }
  return image;
}

void check_promise(std::FILE* file, Size size, const Storage& storage, int compression) {
  constexpr double lzw = 2731;  // 4096 bytes for a code of 12 bits.
  constexpr double packbits = 64;
  constexpr double subsampling = 3;  // YCbCr may store little but its luminance.
  double most = compression == COMPRESSION_NONE       ? ratio::none
                : compression == COMPRESSION_PACKBITS ? packbits
                : compression == COMPRESSION_LZW      ? lzw
                : compression == COMPRESSION_ADOBE_DEFLATE || compression == COMPRESSION_DEFLATE
                    ? ratio::deflate
                    : ratio::any;
  // A fax decoder sets 16 bytes aside for each pixel of a row, which one bit can stand for.
  constexpr int longest_fax_row = 1 << 20;
  if (most == ratio::any && storage.bits == 1 && size.width > longest_fax_row) {
    fail_as_damaged("TIFF", "a row of " + std::to_string(size.width) + " pixels");
  }
  most *= storage.photometric == PHOTOMETRIC_YCBCR ? subsampling : 1;
  check_file_can_hold(file, size, storage.bits * storage.samples, most, "TIFF");
}

}  // namespace

Image read_tiff_pixels(TiffFile& tiff, std::FILE* file, const Limits& limits) {
  const Size size = checked_size(tiff.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH),
                                 tiff.field<std::uint32_t>(TIFFTAG_IMAGELENGTH), limits);
  const Size block = block_size(tiff, size, limits);
  const auto compression = tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
  if (TIFFIsCODECConfigured(compression) == 0) {
    fail("cannot read a TIFF with compression scheme " + std::to_string(compression));
  }
  const Storage storage = storage_of(tiff);
  check_promise(file, {std::max(size.width, block.width), std::max(size.height, block.height)},
                storage, compression);
  return storage.color_samples() == 0 ? read_converted(tiff, size)
                                      : read_by_bands(tiff, storage, size, block);
}

std::vector<Image> read_tiff_samples(TiffFile& tiff, const Limits& limits) {
  const Size size = checked_size(tiff.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH),
                                 tiff.field<std::uint32_t>(TIFFTAG_IMAGELENGTH), limits);
  const Storage storage = storage_of(tiff);
  Band band(tiff, storage, size, block_size(tiff, size, limits));
  std::vector<Image> planes(storage.samples, Image(size.width, size.height, PixelFormat::gray32f));
  std::vector<float> stored(planes.size() * size.width);
  for (int y = 0; y < size.height; ++y) {
    if (y % band.height() == 0) {
      band.read(y);
    }
    band.unpack_row(y % band.height(), stored);
    for (std::size_t k = 0; k < stored.size(); ++k) {
      planes[k % planes.size()].row<float>(y)[k / planes.size()] = stored[k];
    }
  }
  return planes;
}

}  // namespace tilt::io
