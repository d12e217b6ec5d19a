#pragma once

// Predicts whether a GPU would finish a call sooner than the CPU.

#include "tilt/options.hpp"

namespace tilt::detail {

/// What a call will have to do, as far as is known beforehand.
struct Work {
  enum class Kind { rectification, inner_problem };

  Kind kind = Kind::rectification;
  Method method = Method::fast;
  Size size;               ///< Of the largest matrix.
  int threads = 1;         ///< That can run at once.
  bool needs_gpu = false;  ///< Its input is in device memory.
  int windows = 1;         ///< Of about that size, in one call.
  bool has_jacobian = true;
};

/// A positive number there takes the place of the measured pace, so that choices repeat exactly.
inline constexpr const char* pace_variable = "TILT_CPU_PACE";

/// Seconds on each side.
struct Cost {
  double cpu = 0;
  double gpu = 0;
};

/// The CPU's time is scaled by this machine's pace, which each call measures in some
/// milliseconds. It goes by sizes alone, and so is right for typical pictures. `throughput` is
/// the GPU's, as its `Provider` gives it.
Cost cost_of(const Work& work, double throughput = 1);

/// Whether an open GPU would save more than so many seconds, even if the CPU's time is predicted
/// half again too high. It measures the pace only where that could change the answer.
bool gpu_saves_more_than(double seconds, const Work& work, double throughput = 1);

}  // namespace tilt::detail
