#pragma once

#include <string_view>

#include "tilt/io.hpp"

namespace tilt::io {

/// As much of a file as it takes to recognise it.
inline constexpr std::size_t signature_bytes = 256;

/// The format of a file that starts with `head`. Any other format is named in the refusal.
Format recognise(std::string_view head);

/// What a file that cannot be used appears to be, such as "GIF"; null if unknown.
const char* foreign_format(std::string_view head);

}  // namespace tilt::io
