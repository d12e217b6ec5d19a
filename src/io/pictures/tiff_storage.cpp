#include "io/pictures/tiff_storage.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <string>

#include "io/pictures/samples.hpp"

namespace tilt::io {
namespace {

void check_supported(const Storage& storage) {
  constexpr int most_samples = 16;
  const int bits = storage.bits;
  const bool known_depth = storage.is_float()    ? bits == 16 || bits == 32 || bits == 64
                           : storage.is_signed() ? bits == 8 || bits == 16 || bits == 32
                                                 : (bits >= 1 && bits <= 16) || bits == 32;
  if (!known_depth || storage.sample_format > SAMPLEFORMAT_VOID || storage.samples > most_samples ||
      storage.samples < storage.color_samples()) {
    fail("cannot read a TIFF with " + std::to_string(storage.samples) + " samples a pixel of " +
         std::to_string(bits) + " bits in sample format " + std::to_string(storage.sample_format));
  }
}

template <class Stored>
Stored load(const std::uint8_t* row, std::size_t index) {
  Stored value;
  std::memcpy(&value, row + index * sizeof value, sizeof value);
  return value;
}

float from_half(std::uint16_t half) {
  const int exponent = (half >> 10) & 31;
  const int fraction = half & 1023;
  const float magnitude = exponent == 31  ? std::numeric_limits<float>::infinity()
                          : exponent == 0 ? std::ldexp(fraction, -24)
                                          : std::ldexp(fraction + 1024, exponent - 25);
  return half >> 15 != 0 ? -magnitude : magnitude;
}

/// Depths that are not whole bytes are packed, highest bit first.
unsigned load_packed(const std::uint8_t* row, std::size_t index, int bits) {
  unsigned value = 0;
  for (std::size_t bit = index * bits; bit < (index + 1) * bits; ++bit) {
    value = value << 1 | ((row[bit / 8] >> (7 - bit % 8)) & 1);
  }
  return value;
}

std::array<float, 3> lab_of(const Storage& storage, const float* stored) {
  if (storage.is_float()) {
    return {stored[0], stored[1], stored[2]};
  }
  const float range = std::ldexp(1.0F, storage.bits);
  const auto chroma = [&](float value) {
    const float centred = storage.photometric == PHOTOMETRIC_ICCLAB ? value - range / 2
                          : value >= range / 2                      ? value - range
                                                                    : value;
    return 256 * centred / range;
  };
  return {100 * stored[0] / storage.full_scale(), chroma(stored[1]), chroma(stored[2])};
}

}  // namespace

Storage storage_of(const TiffFile& tiff) {
  Storage storage;
  storage.bits = tiff.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1);
  storage.sample_format = tiff.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
  storage.samples = tiff.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1);
  // Where the tag is missing, only a fax has 0 for white.
  storage.photometric =
      tiff.field<std::uint16_t>(TIFFTAG_PHOTOMETRIC, storage.samples >= 3 ? PHOTOMETRIC_RGB
                                                     : storage.bits == 1  ? PHOTOMETRIC_MINISWHITE
                                                                          : PHOTOMETRIC_MINISBLACK);
  if (tiff.field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE) {
    storage.planes = storage.samples;
  }
  if (storage.photometric == PHOTOMETRIC_YCBCR && storage.planes == 1 &&
      tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG) {
    tiff.check(TIFFSetField(tiff.get(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB) != 0);
    storage.photometric = PHOTOMETRIC_RGB;
  }
  check_supported(storage);
  if (storage.photometric == PHOTOMETRIC_PALETTE) {
    auto& [red, green, blue] = storage.palette;
    if (!storage.fits_integers() ||
        TIFFGetField(tiff.get(), TIFFTAG_COLORMAP, &red, &green, &blue) == 0) {
      fail_as_damaged("TIFF", "the palette is missing");
    }
  }

  std::uint16_t extra_count = 0;
  std::uint16_t* extras = nullptr;
  TIFFGetField(tiff.get(), TIFFTAG_EXTRASAMPLES, &extra_count, &extras);
  for (int extra = 0; extra < extra_count && !storage.has_alpha(); ++extra) {
    const int sample = storage.samples - extra_count + extra;
    if (extras[extra] != EXTRASAMPLE_UNSPECIFIED && sample >= storage.color_samples()) {
      storage.alpha_sample = sample;
      storage.premultiplied = extras[extra] == EXTRASAMPLE_ASSOCALPHA;
    }
  }
  return storage;
}

float load_sample(const Storage& storage, const std::uint8_t* row, std::size_t index) {
  const bool is_signed = storage.is_signed();
  switch (storage.bits) {
    case 8:
      return is_signed ? load<std::int8_t>(row, index) : row[index];
    case 16:
      return storage.is_float() ? from_half(load<std::uint16_t>(row, index))
             : is_signed        ? load<std::int16_t>(row, index)
                                : load<std::uint16_t>(row, index);
    case 32:
      return storage.is_float() ? load<float>(row, index)
             : is_signed        ? static_cast<float>(load<std::int32_t>(row, index))
                                : static_cast<float>(load<std::uint32_t>(row, index));
    case 64:
      return static_cast<float>(load<double>(row, index));
    default:
      return load_packed(row, index, storage.bits);
  }
}

void store_sample(const Storage& storage, float value, std::uint8_t* row, std::size_t index) {
  const auto store = [&](auto sample) {
    std::memcpy(row + index * sizeof sample, &sample, sizeof sample);
  };
  if (storage.is_float()) {
    return storage.bits == 64 ? store(double{value}) : store(value);
  }
  const std::int64_t most = (std::int64_t{1} << (storage.bits - (storage.is_signed() ? 1 : 0))) - 1;
  const std::int64_t whole =
      std::clamp<std::int64_t>(std::llround(value), storage.is_signed() ? -most - 1 : 0, most);
  switch (storage.bits) {
    case 8:
      return store(static_cast<std::uint8_t>(whole));
    case 16:
      return store(static_cast<std::uint16_t>(whole));
    case 32:
      return store(static_cast<std::uint32_t>(whole));
    default:
      for (std::size_t k = 0, bit = (index + 1) * storage.bits - 1; whole >> k != 0; ++k, --bit) {
        row[bit / 8] |= (whole >> k & 1) << (7 - bit % 8);
      }
  }
}

void interpret(const Storage& storage, const std::vector<float>& stored, std::vector<float>& row) {
  const float full_scale = storage.full_scale();
  const float white = storage.fits_integers() ? full_scale : 1;
  const int colors = storage.layout().has_color() ? 3 : 1;
  float* out = row.data();
  for (std::size_t pixel = 0; pixel < stored.size(); pixel += storage.samples) {
    const float* in = &stored[pixel];
    const float alpha = storage.has_alpha() ? in[storage.alpha_sample] / full_scale : 1;
    const float scale = storage.premultiplied && alpha > 0 ? white * alpha : white;
    const auto rgb = storage.is_lab() ? srgb_from_lab(lab_of(storage, in)) : std::array<float, 3>{};
    for (int color = 0; color < colors; ++color) {
      switch (storage.photometric) {
        case PHOTOMETRIC_CIELAB:
        case PHOTOMETRIC_ICCLAB:
          *out++ = rgb[color];
          break;
        case PHOTOMETRIC_PALETTE:
          *out++ = storage.palette[color][static_cast<int>(in[0])] / 65535.0F;
          break;
        case PHOTOMETRIC_MINISWHITE:
          *out++ = 1 - in[0] / scale;
          break;
        case PHOTOMETRIC_SEPARATED:
          *out++ = (1 - in[color] / scale) * (1 - in[3] / scale);
          break;
        default:
          *out++ = in[color] / scale;
      }
    }
    if (storage.has_alpha()) {
      *out++ = alpha;
    }
  }
}

}  // namespace tilt::io
