#pragma once

// The jobs of backend/entry_jobs.hpp, with a thread for each entry.

#include "kernels/sums.cuh"

namespace tilt::cuda::kernels {

template <class T, class... Jobs>
__device__ void run_job(const std::variant<Jobs...>* /*kinds*/, const EachEntry<T>& step,
                        Range share, detail::Tally& tally) {
  const auto run_as = [&](const auto& job) {
    share.for_each_entry(step.rows, [&](int i, int j) { job(i, j, tally); });
    return true;
  };
  std::size_t place = 0;
  (void)((step.kind == place++ && run_as(*reinterpret_cast<const Jobs*>(step.job))) || ...);
}

template <class T>
__device__ void run(const EachEntry<T>& step, const Team& team) {
  constexpr const detail::EntryJob<T>* kinds = nullptr;
  detail::Tally tally{};
  run_job(kinds, step, team.share_of(static_cast<unsigned>(step.rows) * step.cols), tally);
  const double largest[1] = {tally.largest};
  store_sums(team, tally.sums);
  store_sums<Larger>(team, largest, 1, detail::Tally::count);
}

template <class T>
__device__ void finish(const EachEntry<T>& step, const Team& team) {
  constexpr int count = detail::Tally::count;
  auto& tally = *reinterpret_cast<detail::Tally*>(team.outbox + step.outbox_offset);
  for_each_total(team, 0, count, [&](int j, double total) { tally.sums[j] = total; });
  for_each_total<Larger>(team, count, 1, [&](int, double total) { tally.largest = total; });
}

}  // namespace tilt::cuda::kernels
