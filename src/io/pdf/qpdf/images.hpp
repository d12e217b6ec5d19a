#pragma once

// The pixels of a page.

#include "io/pdf/qpdf/page.hpp"

namespace tilt::io::pdf {

/// A page of one usual picture is decoded here. Poppler's `pdftoppm` draws any other from `file`.
Picture picture_of(const Object& page, std::FILE* file, const ReadOptions& options);

}  // namespace tilt::io::pdf
