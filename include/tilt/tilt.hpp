#pragma once

#include "tilt/align.hpp"
#include "tilt/batch.hpp"
#include "tilt/calibrate.hpp"
#include "tilt/deskew.hpp"
#include "tilt/device.hpp"
#include "tilt/error.hpp"
#include "tilt/geometry.hpp"
#include "tilt/image.hpp"
#include "tilt/inner.hpp"
#include "tilt/lens.hpp"
#include "tilt/merge.hpp"
#include "tilt/options.hpp"
#include "tilt/render.hpp"
#include "tilt/repair.hpp"
#include "tilt/result.hpp"
#include "tilt/scan.hpp"
#include "tilt/solver.hpp"
#include "tilt/tracker.hpp"

namespace tilt {

/// Of the library that is loaded, such as "0.3.0".
TILT_API const char* version();

}  // namespace tilt
