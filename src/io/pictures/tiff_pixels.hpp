#pragma once

#include "io/pictures/tiff_file.hpp"
#include "tilt/io.hpp"

namespace tilt::io {

/// Decodes the current page, in the order in which it is stored.
Image read_tiff_pixels(TiffFile& tiff, std::FILE* file, const Limits& limits);

}  // namespace tilt::io
