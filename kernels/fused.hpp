#pragma once

// One kernel does nearly all the work, from a table of steps that the host has written. A launch
// runs any number of stages, each for another window or start. A stage is a list of steps: a team
// of blocks shares the first, and the block that ends last does all the others alone. So a small
// problem takes one block and one launch, however many steps it has.
//
// That kernel needs the registers of its hungriest step, so a multiprocessor runs only one of its
// blocks. A large pass over memory wants many more threads, and gets a lean kernel of its own.

#include <cuda_runtime_api.h>

#include <cstddef>

#include "kernels/steps.hpp"

namespace tilt::cuda::kernels {

inline constexpr int threads_per_block = 512;

/// The most sums that a step gathers: two projections, each beside two norms.
inline constexpr int max_sums = 2 * (2 + max_parameters);

/// The scalars of one inner loop.
struct Scalars {
  detail::InnerStatus status;
  double correction[max_parameters];  ///< BᵀY.
};

struct Stage {
  Scalars* scalars;
  std::size_t scratch;      ///< An offset into the launch's.
  unsigned begin, end;      ///< Of its steps, as offsets into the table.
  int first_block, blocks;  ///< Its team.
  unsigned arrivals;        ///< The blocks that have done their share; zero at the launch.
};

/// The pointers are to device memory.
struct Launch {
  char* table;
  const unsigned* stage_of_block;  ///< Offsets into the table.
  char* scratch;
  char* outbox;
};

void launch_fused(cudaStream_t stream, int blocks, const Launch& launch);

/// Runs a stage whose only step is one of `LeanSteps`. `table` is the host's copy of the launch's,
/// and `stage` an offset into both.
void launch_lean(cudaStream_t stream, const char* table, unsigned stage, const Launch& launch);

}  // namespace tilt::cuda::kernels
