#pragma once

// Runs Poppler's programs on a file, which must have a descriptor. Poppler is under the GPL, so it
// is not linked.

#include "tilt/io.hpp"

namespace tilt::io::pdf {

Picture drawn_by_poppler(std::FILE* file, const ReadOptions& options, double dpi, bool is_grey);

/// The page's one bilevel picture, as it is stored. That is several times as quick as drawing it.
Picture extracted_by_poppler(std::FILE* file, const ReadOptions& options);

}  // namespace tilt::io::pdf
