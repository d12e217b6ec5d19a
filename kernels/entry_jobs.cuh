#pragma once

// The jobs of backend/entry_jobs.hpp, with a thread for each entry.

#include "kernels/sums.cuh"

namespace tilt::cuda::kernels {

template <class Job>
__device__ void run(const EachEntry<Job>& step, const Team& team) {
  detail::Tally tally{};
  team.share_of(static_cast<unsigned>(step.rows) * step.cols)
      .for_each_entry(step.rows, [&](int i, int j) { step.job(i, j, tally); });
  const double largest[1] = {tally.largest};
  store_sums(team, tally.sums);
  store_sums<Larger>(team, largest, 1, detail::Tally::count);
}

template <class Job>
__device__ void finish(const EachEntry<Job>& step, const Team& team) {
  constexpr int count = detail::Tally::count;
  auto& tally = *reinterpret_cast<detail::Tally*>(team.outbox + step.outbox_offset);
  for_each_total(team, 0, count, [&](int j, double total) { tally.sums[j] = total; });
  for_each_total<Larger>(team, count, 1, [&](int, double total) { tally.largest = total; });
}

}  // namespace tilt::cuda::kernels
