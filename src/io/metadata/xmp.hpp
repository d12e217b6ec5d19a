#pragma once

// Expat finds XMP's properties, which are then cut out of its text, so that all else in it stays as
// it was.

#include <string>
#include <string_view>

namespace tilt::io {

/// An EXIF orientation; 0 if none is stated.
int xmp_orientation(std::string_view xmp);

/// Without what is tied to the grid of pixels or to other parts of its file, and without padding.
/// Both are empty if it is not well formed.
std::string xmp_without_geometry(std::string_view xmp);
std::string xmp_without_place(std::string_view xmp);

}  // namespace tilt::io
