#pragma once

// Conversions of pixels. In a row of floats, 0 is black and 1 is white whatever the depth.

#include <array>
#include <vector>

#include "tilt/image.hpp"

namespace tilt::io {

inline constexpr bool little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;

/// Rounds and clamps for an integer format; a float format takes the values as they are.
void store_row(const std::vector<float>& samples, Image& image, int y);

/// Whether it is gray8, and all black and white.
bool is_bilevel(const ImageView& image);

/// Between gray8 and bits, of which the first is the highest in its byte.
enum class Bit { one_is_black, one_is_white };
void pack_bits(const std::uint8_t* levels, int count, Bit meaning, std::uint8_t* bits);
void unpack_bits(const std::uint8_t* bits, int count, Bit meaning, std::uint8_t* levels);

/// From L*a*b* under D50, whose white stays white.
std::array<float, 3> srgb_from_lab(const std::array<float, 3>& lab);

/// Whether a profile's header names the colour space of these pixels.
bool describes(const std::vector<std::uint8_t>& profile, PixelFormat format);

/// A copy with the same or fewer abilities, red first; grey may also become RGB. Alpha that is
/// dropped is laid over white. Floats outside 0 to 1 are scaled together to fit an integer format.
Image convert(const ImageView& image, PixelLayout target);

}  // namespace tilt::io
