#pragma once

// What the stored samples of a TIFF's page mean.

#include <array>
#include <cmath>
#include <vector>

#include "io/pictures/tiff_file.hpp"

namespace tilt::io {

/// How a page stores its pixels.
struct Storage {
  int photometric = PHOTOMETRIC_MINISBLACK;
  int bits = 1;
  int sample_format = SAMPLEFORMAT_UINT;
  int samples = 1;
  int planes = 1;
  int alpha_sample = -1;
  bool premultiplied = false;
  std::array<std::uint16_t*, 3> palette{};

  /// 0 for a colour space that is left to libtiff.
  int color_samples() const {
    switch (photometric) {
      case PHOTOMETRIC_MINISBLACK:
      case PHOTOMETRIC_MINISWHITE:
      case PHOTOMETRIC_PALETTE:
        return 1;
      case PHOTOMETRIC_RGB:
      case PHOTOMETRIC_CIELAB:
      case PHOTOMETRIC_ICCLAB:
        return 3;
      case PHOTOMETRIC_SEPARATED:
        return 4;
      default:
        return 0;
    }
  }

  bool is_lab() const {
    return photometric == PHOTOMETRIC_CIELAB || photometric == PHOTOMETRIC_ICCLAB;
  }
  bool has_alpha() const { return alpha_sample >= 0; }
  bool is_float() const { return sample_format == SAMPLEFORMAT_IEEEFP; }
  bool is_signed() const { return sample_format == SAMPLEFORMAT_INT; }
  /// Other samples keep their values, as floats.
  bool fits_integers() const { return !is_float() && !is_signed() && bits <= 16; }
  float full_scale() const {
    return is_float() ? 1 : std::ldexp(1.0F, is_signed() ? bits - 1 : bits) - 1;
  }

  PixelLayout layout() const {
    const bool gray = color_samples() == 1 && photometric != PHOTOMETRIC_PALETTE;
    return {(gray ? 1 : 3) + (has_alpha() ? 1 : 0), !fits_integers() ? 4 : bits <= 8 ? 1 : 2};
  }

  bool is_bilevel() const {
    return bits == 1 && samples == 1 && photometric <= PHOTOMETRIC_MINISBLACK;
  }

  /// Whether a stored row is already a row of the image.
  bool is_verbatim() const {
    return (photometric == PHOTOMETRIC_MINISBLACK || photometric == PHOTOMETRIC_RGB) &&
           planes == 1 && !premultiplied && samples == layout().channels &&
           bits == 8 * layout().sample_bytes && (fits_integers() || is_float());
  }
};

/// Of the current page. Throws if it cannot be read.
Storage storage_of(const TiffFile& tiff);

float load_sample(const Storage& storage, const std::uint8_t* row, std::size_t index);

/// Rounds and clamps. The row must be zero there, and the samples not half floats.
void store_sample(const Storage& storage, float value, std::uint8_t* row, std::size_t index);

/// Turns a row of stored samples into grey or RGB, with straight alpha, for `store_row`.
void interpret(const Storage& storage, const std::vector<float>& stored, std::vector<float>& row);

}  // namespace tilt::io
