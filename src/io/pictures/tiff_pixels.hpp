#pragma once

#include "io/pictures/tiff_file.hpp"
#include "tilt/io.hpp"

namespace tilt::io {

/// Decodes the current page, in the order in which it is stored.
Image read_tiff_pixels(TiffFile& tiff, std::FILE* file, const Limits& limits);

/// Each of its samples as it is stored, in a gray32f image. The page must have been read before.
std::vector<Image> read_tiff_samples(TiffFile& tiff, const Limits& limits);

}  // namespace tilt::io
