#include "kernels/blur.cuh"
#include "kernels/cayley.cuh"
#include "kernels/concentration.cuh"
#include "kernels/downsample.cuh"
#include "kernels/entry_jobs.cuh"
#include "kernels/factors.cuh"
#include "kernels/gram_svd.cuh"
#include "kernels/jacobi.cuh"
#include "kernels/launch.cuh"
#include "kernels/linearisation.cuh"
#include "kernels/local_basis.cuh"
#include "kernels/passes.cuh"
#include "kernels/pointwise.cuh"
#include "kernels/ridge.cuh"

namespace tilt::cuda::kernels {
namespace {

// Unless one block is said to be enough, ptxas spills on architecture 100 to make room for two.
__global__ void __launch_bounds__(threads_per_block, 1) fused_kernel(const Launch launch) {
  Stage& stage = *reinterpret_cast<Stage*>(launch.table + launch.stage_of_block[blockIdx.x]);
  Team team{static_cast<int>(blockIdx.x) - stage.first_block, stage.blocks, stage.scalars,
            launch.scratch + stage.scratch, launch.outbox};
  for (unsigned offset = stage.begin; offset < stage.end;) {
    const auto* header = reinterpret_cast<const StepHeader*>(launch.table + offset);
    with_step(AllSteps{}, header, [&](const auto& step) { run(step, team); });
    if (team.size > 1 && !arrives_last(team, &stage.arrivals)) {
      return;
    }
    __syncthreads();
    with_step(AllSteps{}, header, [&](const auto& step) { finish(step, team); });
    __syncthreads();
    team.rank = 0;
    team.size = 1;
    offset += header->bytes;
  }
}

}  // namespace

void launch_fused(cudaStream_t stream, int blocks, const Launch& launch) {
  launch_kernel(stream, blocks, threads_per_block, fused_kernel, launch);
}

}  // namespace tilt::cuda::kernels
