// A kernel for each of the large passes, from the same `run` and `finish` as the fused one's.
// Memory bounds these, and only a multiprocessor full of threads keeps enough loads in flight.

#include "kernels/blur.cuh"
#include "kernels/downsample.cuh"
#include "kernels/launch.cuh"
#include "kernels/linearisation.cuh"
#include "kernels/passes.cuh"
#include "kernels/pointwise.cuh"

namespace tilt::cuda::kernels {
namespace {

#ifdef __CUDA_ARCH__
constexpr int architecture = __CUDA_ARCH__;
#else
constexpr int architecture = 0;
#endif

/// The threads that a multiprocessor holds, by the table of compute capabilities in CUDA's guide.
constexpr int resident_threads =
    architecture == 800 || architecture == 900 || architecture == 1000 || architecture == 1030
        ? 2048
    : architecture > 800 ? 1536
                         : 1024;

/// The threads that a multiprocessor's 65,536 registers leave room for, without spills. Most passes
/// in float need 32 each, those that also gather a projection 40, and those in double 64.
template <class Step>
constexpr int threads_by_registers =
    Kinds<Project<float>, UpdateLowRank<float>>::has<Step> ? 1536 : 2048;
template <template <class> class Step>
constexpr int threads_by_registers<Step<double>> = 1024;
template <>
constexpr int threads_by_registers<UpdateSparse<float>> = 1024;  // It needs just over 40.
// Its sums are in double. From architecture 100, ptxas keeps all that `normalise` turns in
// registers.
template <>
constexpr int threads_by_registers<Differentiate<float>> = architecture >= 1000 ? 512 : 1024;
template <>
constexpr int threads_by_registers<Differentiate<double>> =
    threads_by_registers<Differentiate<float>>;

template <class Step>
constexpr int resident_blocks =
    std::min(resident_threads, threads_by_registers<Step>) / threads_per_block;

template <class Step>
__global__ void __launch_bounds__(threads_per_block, resident_blocks<Step>)
    lean_kernel(const __grid_constant__ Step step, Team team, unsigned* arrivals) {
  team.rank = static_cast<int>(blockIdx.x);
  run(step, team);
  if constexpr (!std::is_same_v<decltype(finish(step, team)), NothingToFinish>) {
    if (arrives_last(team, arrivals)) {
      finish(step, team);
    }
  }
}

}  // namespace

void launch_lean(cudaStream_t stream, const char* table, unsigned stage, const Launch& launch) {
  const Stage& entry = *reinterpret_cast<const Stage*>(table + stage);
  const Team team{0, entry.blocks, entry.scalars, launch.scratch + entry.scratch, launch.outbox};
  auto* arrivals = reinterpret_cast<unsigned*>(launch.table + stage + offsetof(Stage, arrivals));
  with_step(LeanSteps{}, reinterpret_cast<const StepHeader*>(table + entry.begin),
            [&](const auto& step) {
              launch_kernel(stream, entry.blocks, threads_per_block,
                            lean_kernel<std::decay_t<decltype(step)>>, step, team, arrivals);
            });
}

}  // namespace tilt::cuda::kernels
