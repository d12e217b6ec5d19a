#pragma once

// Grey-scale morphology and small filters on the host.

#include <Eigen/Core>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// Indexed (x, y). NaN marks what lies outside the picture.
using Raster = Eigen::ArrayXXf;

inline Raster raster_of(const HostPatch& patch) {
  return Eigen::Map<const Raster>(patch.values.data(), patch.size.width, patch.size.height);
}

/// The largest and the least within so many samples each way. There must be no NaN.
Raster dilated(Raster levels, int radius);
inline Raster eroded(const Raster& levels, int radius) { return -dilated(-levels, radius); }

/// The means of 2×2 blocks.
Raster halved(const Raster& levels);

/// By the binomial filter [1 2 1]/4 each way, so many times.
Raster smoothed(Raster levels, int times = 1);

/// How far each sample lies below the paper around it, as a share of that: the black top-hat. Only
/// strokes up to a dozen samples wide count, and so no shadow does. It is 0 outside the picture.
Raster ink_of(const Raster& levels);

}  // namespace tilt::detail
