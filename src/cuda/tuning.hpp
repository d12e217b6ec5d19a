#pragma once

// The choices that depend on the GPU. On an H100, no other value gains 5% of a call by `fast`. The
// variable TILT_CUDA_TUNING overrides them, as in "svd=gesvd,arena=0", and `tilt_bench choices`
// times each both ways.

namespace tilt::cuda {

inline constexpr const char* tuning_variable = "TILT_CUDA_TUNING";

/// How a full SVD is tried first; see svd.hpp.
enum class SvdRoute { gram, polar, gesvd };

struct Tuning {
  SvdRoute svd = SvdRoute::gram;

  /// Without the arena, each buffer is an allocation of its own, whose overruns a checker can see.
  bool arena = true;

  /// Whether our own kernels diagonalise and divide by the matrices that fit in shared memory.
  /// Unlike cuSOLVER's calls, they share their launch with other windows.
  bool own_eigen = true;
  bool own_ridge = true;

  /// In entries. A pass over more should take one block longer than a few launches do.
  double team_above = 128.0 * 128;
  /// In entries. A pass over more has more blocks than a mid-sized GPU has multiprocessors.
  double lean_above = 360.0 * 360;

  /// In multiplications. One block does so many in about the time of a few launches.
  double product_team_above = 128.0 * 128 * 48;
  /// In multiplications. From here, cuBLAS's faster kernel should outweigh its call, which no other
  /// window can share.
  double cublas_from = 256.0 * 256 * 64;
};

/// Throws `Error` if the variable holds anything but the names above, with fitting values.
Tuning tuning_from_environment();

}  // namespace tilt::cuda
