#pragma once

// A quick way to the angle of an ordinary black-and-white scan, by cross-correlating narrow upright
// strips. Nothing is traced, so this costs little more than reading the pixels.

#include <optional>

#include "hypothesis/detector.hpp"
#include "tilt/image.hpp"

namespace tilt::detail {

/// None unless `page` is gray8 with only black and white, and most of its print clearly runs at one
/// slight angle. `read_page` stands far more.
std::optional<Hypothesis> read_bilevel_page(const ImageView& page);

/// For a request that has a `page_to_level`.
std::vector<Hypothesis> detect_bilevel_print(ImageFeatures& image, const Request& request);

}  // namespace tilt::detail
