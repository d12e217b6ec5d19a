#pragma once

// Compresses one page, as a TIFF of its own that holds nothing but the pixels.

#include "io/pictures/tiff_reader.hpp"

namespace tilt::io {

/// As the encoders of codecs.hpp.
Spool encode_tiff(const ImageView& image, const Metadata& metadata, TiffDialect dialect);

/// A palette's indices are called grey.
Spool encode_tiff(const TiffSamples& samples, const std::optional<JpegCoding>& jpeg,
                  TiffDialect dialect);

}  // namespace tilt::io
