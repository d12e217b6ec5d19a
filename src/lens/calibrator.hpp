#pragma once

// Calibrates a camera from lines. Their straightness fixes the distortion, and the right angle
// between a texture's vanishing points fixes the focal length, after Caprile and Torre.

#include "lens/plumb_lines.hpp"
#include "tilt/calibrate.hpp"

namespace tilt::detail {

struct TracedPicture {
  Size size;
  Edges edges;
};

Calibration calibrate_lens(std::vector<TracedPicture> pictures, const CalibrateOptions& options);

/// The one coefficient of `Result::distortion`, and its standard deviation.
struct Distortion {
  double coefficient = 0;
  double error = HUGE_VAL;
};

/// From the lines of one picture, whatever their directions.
Distortion measure_distortion(Edges edges);

}  // namespace tilt::detail
