#pragma once

#include "tilt/io.hpp"

namespace tilt::io::pdf {

/// Runs `pdftoppm` on the file, which must have a descriptor. Poppler is under the GPL, so it is
/// not linked.
Picture drawn_by_poppler(std::FILE* file, const ReadOptions& options, double dpi, bool is_grey);

}  // namespace tilt::io::pdf
