#pragma once

// IPTC's datasets, and the resource of Photoshop's in which a JPEG keeps them.

#include <string>
#include <string_view>

#include "tilt/io.hpp"

namespace tilt::io {

/// Bare datasets stay as they are. Empty if there are none.
Bytes iptc_in(std::string_view resources);
std::string as_resource(const Bytes& iptc);

Bytes iptc_without_place(const Bytes& iptc);

}  // namespace tilt::io
