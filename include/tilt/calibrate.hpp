#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tilt/lens.hpp"
#include "tilt/options.hpp"

namespace tilt {

struct CalibrateOptions {
  /// 0 means all cores. The result does not depend on it.
  int threads = 0;
  Limits limits{};
  /// Asked between pictures and between rounds of the fit; return true to cancel. The result then
  /// uses no picture.
  std::function<bool()> should_stop{};
};

/// One lens, fitted to several pictures. Each error is a standard deviation, and lengths are in
/// pixels.
struct Calibration {
  /// For `Options::lens`, or for OpenCV.
  Lens lens;
  /// Whether the pictures fix every value. Otherwise `doubts` says which they do not, and what
  /// pictures would.
  bool reliable = false;
  std::vector<std::string> doubts;

  double focal_length = 0;
  double focal_length_error = 0;
  Point principal_point;
  Point principal_point_error;
  /// As `Result::distortion`: the one coefficient that would move the picture's corners as far.
  double distortion = 0;
  double distortion_error = 0;
  /// How far the edges typically lie from straight lines, with the distortion taken out.
  double residual = 0;

  /// For each picture: whether it counts, and if not, why.
  std::vector<bool> used;
  std::vector<std::string> reasons;
};

}  // namespace tilt
