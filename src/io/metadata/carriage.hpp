#pragma once

// Which metadata each format can carry.

#include "tilt/io.hpp"

namespace tilt::io {

inline constexpr std::size_t most_in_jpeg_marker = 65533;
inline constexpr std::string_view comment_keyword = "Comment";

/// Takes out what the format has no place for, and returns its names. Outside a PNG, texts such as
/// the author move into EXIF.
std::vector<std::string> fit_to(Format format, bool strip, Metadata& metadata);

}  // namespace tilt::io
