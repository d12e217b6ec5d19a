#pragma once

// Detects paper. A sheet and its print are read together, since each tells what the other is: an
// outline may be a figure on the page, and straight edges may be the sheet's own sides.

#include "hypothesis/detector.hpp"

namespace tilt::detail {

/// The sheet and the flat print.
std::vector<Hypothesis> detect_documents(ImageFeatures& image, const Request& request);

/// For the model `cylinder`: the sheet, or else the whole of the print.
std::vector<Hypothesis> detect_bent_page(ImageFeatures& image, const Request& request);

/// Paper of any shape: for the models `surface` and `automatic`, and for corners that are given.
std::vector<Hypothesis> detect_paper(ImageFeatures& image, const Request& request);

}  // namespace tilt::detail
