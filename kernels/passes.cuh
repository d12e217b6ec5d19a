#pragma once

// The start of an inner loop, and the passes of each iteration.

#include "kernels/projection.cuh"

namespace tilt::cuda::kernels {

template <class T>
__device__ T weight_at(const Iterate<T>& x, unsigned i) {
  return x.weights.cols == 0 ? T(1) : x.weights.data[i];
}

template <class T>
__device__ T misfit_at(const Iterate<T>& x, unsigned i) {
  return x.low_rank.data[i] + x.sparse.data[i] - x.data.data[i];
}

inline constexpr int correction_slot = max_sums / 2;

template <class T>
__device__ void run(const Project<T>& step, const Team& team) {
  const Iterate<T> x = step.x;
  const auto no_update = [](unsigned, T&, T&) {};
  if (x.basis.cols > 0) {
    sweep(team, size_of(x.data), x.basis, no_update, [&](unsigned i) { return misfit_at(x, i); });
  }
  if (x.basis.cols > 0 && step.project_multiplier) {
    sweep(
        team, size_of(x.data), x.basis, no_update, [&](unsigned i) { return x.multiplier.data[i]; },
        correction_slot);
  }
}

template <class T>
__device__ void finish(const Project<T>& step, const Team& team) {
  InnerStatus& status = team.status();
  if (thread() == 0) {
    status = {};
    status.mu = status.last_mu = step.mu;
  }
  __syncthreads();
  const int count = step.x.basis.cols;
  record_projection(team, count, status.coefficients);
  record_projection(team, step.project_multiplier ? count : 0, team.scalars->correction,
                    correction_slot);
}

template <class T>
__device__ void run(const WriteTarget<T>& step, const Team& team) {
  const Iterate<T> x = step.x;
  const Ref<T> spanned{x.basis.data, x.basis.rows, step.project_multiplier ? x.basis.cols : 0};
  const Fit<T> fit(x.basis, team.status().coefficients);
  const Fit<T> correction(spanned, team.scalars->correction, 1);
  const T inverse_mu = static_cast<T>(1 / team.status().mu);
  team.share_of(size_of(x.data)).for_each([&](unsigned i) {
    const T y = x.multiplier.data[i] - correction.add_to(0, i);
    const T m = detail::next_target(fit.add_to(x.data.data[i], i), x.sparse.data[i], y, inverse_mu);
    x.multiplier.data[i] = y;
    x.target.data[i] = m;
  });
}

template <class T>
__device__ void run(const UpdateLowRank<T>& step, const Team& team) {
  const Iterate<T> x = step.x;
  const Fit<T> fit(x.basis, team.status().coefficients);
  const T alpha = static_cast<T>(step.rule.relaxation);
  const auto update = [&](unsigned i, T& change2, T& /*unused*/) {
    const T a = detail::next_low_rank(x.shrunk.data[i], fit.add_to(x.data.data[i], i),
                                      x.sparse.data[i], alpha);
    const T change = a - x.low_rank.data[i];
    change2 += change * change;
    x.low_rank.data[i] = a;
  };
  const Ref<T> spanned{x.basis.data, x.basis.rows, step.rule.refit ? x.basis.cols : 0};
  sweep(team, size_of(x.data), spanned, update, [&](unsigned i) { return misfit_at(x, i); });
}

template <class T>
__device__ void finish(const UpdateLowRank<T>& step, const Team& team) {
  InnerStatus& status = team.status();
  for_each_total(team, 0, 1, [&](int, double total) { status.low_rank_change2 = total; });
  record_projection(team, step.rule.refit ? step.x.basis.cols : 0, status.coefficients);
}

template <class T>
__device__ void run(const UpdateSparse<T>& step, const Team& team) {
  const Iterate<T> x = step.x;
  const Fit<T> fit(x.basis, team.status().coefficients);
  const T inverse_mu = static_cast<T>(1 / team.status().mu);
  const detail::SparseStep<T> sparse_step(step.rule, team.status().mu);
  const auto pull = [&](unsigned i) {
    return detail::pull_of(x.low_rank.data[i], x.multiplier.data[i], inverse_mu);
  };
  const auto update = [&](unsigned i, T& change2, T& norm) {
    const T w = weight_at(x, i);
    const T e = sparse_step(fit.add_to(x.data.data[i], i) - pull(i), w);
    const T change = e - x.sparse.data[i];
    change2 += change * change;
    norm += w * std::abs(e);
    x.sparse.data[i] = e;
  };
  sweep(team, size_of(x.data), x.basis, update,
        [&](unsigned i) { return pull(i) + x.sparse.data[i] - x.data.data[i]; });
}

template <class T>
__device__ void finish(const UpdateSparse<T>& step, const Team& team) {
  InnerStatus& status = team.status();
  record_totals(team, status.sparse_change2, status.sparse_norm);
  record_projection(team, step.x.basis.cols, status.coefficients);
  __syncthreads();
  if (thread() == 0) {
    detail::advance_penalty(status, status.mu, step.rule);
  }
}

template <class T>
__device__ void run(const UpdateMultiplier<T>& step, const Team& team) {
  const Iterate<T> x = step.x;
  const Fit<T> fit(x.basis, team.status().coefficients);
  const T last_mu = static_cast<T>(team.status().last_mu);
  const T inverse_mu = static_cast<T>(1 / team.status().mu);
  T sums[2] = {};
  team.share_of(size_of(x.data)).for_each([&](unsigned i) {
    const T fitted = fit.add_to(x.data.data[i], i);
    const T e = x.sparse.data[i];
    const T residual = x.low_rank.data[i] + e - fitted;
    const T y = x.multiplier.data[i] + last_mu * residual;
    const T m = detail::next_target(fitted, e, y, inverse_mu);
    const T change = m - x.target.data[i];
    sums[0] += residual * residual;
    sums[1] += change * change;
    x.multiplier.data[i] = y;
    x.target.data[i] = m;
  });
  store_sums(team, sums);
}

template <class T>
__device__ void finish(const UpdateMultiplier<T>& /*step*/, const Team& team) {
  record_totals(team, team.status().residual2, team.status().target_change2);
}

template <class T>
__device__ void run(const UpdateAll<T>& step, const Team& team) {
  const Iterate<T> x = step.x;
  const detail::WholeStep<T> update(step.rule, team.status());
  T sums[2] = {};
  team.share_of(size_of(x.data)).for_each([&](unsigned i) {
    const auto next = update(x.data.data[i], weight_at(x, i), x.shrunk.data[i], x.target.data[i],
                             x.multiplier.data[i]);
    sums[0] += next.residual * next.residual;
    sums[1] += next.sparse_change * next.sparse_change;
    x.target.data[i] = next.target;
    x.multiplier.data[i] = next.multiplier;
  });
  store_sums(team, sums);
}

template <class T>
__device__ void finish(const UpdateAll<T>& step, const Team& team) {
  InnerStatus& status = team.status();
  if (thread() == 0) {
    detail::advance_penalty(status, status.last_mu, step.rule);
  }
  __syncthreads();
  record_totals(team, status.residual2, status.sparse_change2);
}

}  // namespace tilt::cuda::kernels
