#pragma once

// A step is done by `run`, in every thread of a team of blocks, and then by `finish`, in every
// thread of one block. Barriers lie between the two and after them.

#include "kernels/fused.hpp"
#include "kernels/indexing.cuh"
#include "kernels/steps.hpp"

namespace tilt::cuda::kernels {

inline constexpr int warp_size = 32;
inline constexpr int warps_per_block = threads_per_block / warp_size;

__device__ inline int thread() { return static_cast<int>(threadIdx.x); }
__device__ inline int warp() { return static_cast<int>(threadIdx.x / warp_size); }
__device__ inline int lane() { return static_cast<int>(threadIdx.x % warp_size); }

/// Some consecutive entries.
struct Range {
  unsigned begin;
  unsigned end;

  /// Deals them out to the block's threads.
  template <class Visit>
  __device__ void for_each(const Visit& visit) const {
#pragma unroll 1
    for (unsigned i = begin + threadIdx.x; i < end; i += threads_per_block) {
      visit(i);
    }
  }

  /// The same with visit(row, col), for a matrix of so many rows.
  template <class Visit>
  __device__ void for_each_entry(int rows, const Visit& visit) const {
    for_each([&](unsigned i) { visit(static_cast<int>(i % rows), static_cast<int>(i / rows)); });
  }
};

struct Team {
  int rank;  ///< Of this block.
  int size;
  Scalars* scalars;
  char* scratch;  ///< Lasts for one step.
  char* outbox;

  __device__ InnerStatus& status() const { return scalars->status; }

  /// This block's share of so many entries. It starts a line of the cache if they do.
  __device__ Range share_of(unsigned entries) const {
    const unsigned each = (entries / size / warp_size + 1) * warp_size;
    const unsigned begin = rank * each;
    return {begin, begin + each < entries ? begin + each : entries};
  }
};

struct NothingToFinish {};

/// For the steps that have no `finish` of their own, which are most.
template <class Step>
__device__ NothingToFinish finish(const Step& /*step*/, const Team& /*team*/) {
  return {};
}

/// True in one block of the team, which then sees all that the others wrote. No block waits.
/// `arrivals` is zero at the launch.
__device__ inline bool arrives_last(const Team& team, unsigned* arrivals) {
  __syncthreads();
  bool last = false;
  if (threadIdx.x == 0) {
    __threadfence();
    last = atomicAdd(arrivals, 1) + 1 == static_cast<unsigned>(team.size);
    __threadfence();
  }
  return __syncthreads_or(last) != 0;
}

// With the kilobyte that sums keep apart, the two pools are within the 48 kB that a block gets on
// every architecture. A kernel takes only the pools that its steps use.
inline constexpr std::size_t small_pool_bytes = 1024;
inline constexpr std::size_t large_pool_bytes = 44 * 1024;

template <std::size_t Bytes>
__device__ void* shared_pool() {
  alignas(32) __shared__ char pool[Bytes];
  return pool;
}

/// The steps take turns at the block's shared memory.
template <class Layout>
__device__ Layout& shared() {
  static_assert(sizeof(Layout) <= large_pool_bytes);
  constexpr bool is_small = sizeof(Layout) <= small_pool_bytes;
  return *static_cast<Layout*>(shared_pool<(is_small ? small_pool_bytes : large_pool_bytes)>());
}

}  // namespace tilt::cuda::kernels
