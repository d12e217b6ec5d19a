#pragma once

#include "tilt/io.hpp"

namespace tilt::io {

/// Applies an EXIF orientation to the pixels and the density. Unknown codes change nothing.
void make_upright(Picture& picture, int orientation);

}  // namespace tilt::io
