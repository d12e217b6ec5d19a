#pragma once

// XMP is edited as text, so that all else in it stays as it was. Properties are known by the
// prefixes that their standards give them.

#include <string>
#include <string_view>

namespace tilt::io {

/// An EXIF orientation; 0 if none is stated.
int xmp_orientation(std::string_view xmp);

/// Without what is tied to the grid of pixels or to other parts of its file, and without padding.
/// Empty if such a property has no end.
std::string xmp_without_geometry(std::string_view xmp);

}  // namespace tilt::io
