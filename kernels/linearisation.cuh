#pragma once

// From a warped patch to D and B; backend/normalisation.hpp has the mathematics.

#include "kernels/exact_gram.cuh"
#include "kernels/sampling.cuh"

namespace tilt::cuda::kernels {

template <class T>
__device__ void run(const Differentiate<T>& step, const Team& team) {
  const Plane bordered = step.bordered;
  const Ref<T> out = step.out;
  const int width = bordered.rows - 2;
  team.share_of(out.rows).for_each([&](unsigned i) {
    const int u = static_cast<int>(i % width);
    const int v = static_cast<int>(i / width);
    const Slope slope(bordered, u, v);
    entry(out, i, 0) = slope.weight;
    entry(out, i, 1) = slope.level;
#pragma unroll 1
    for (int j = 2; j < out.cols; ++j) {
      entry(out, i, j) = detail::along_flow<T>(step.flows[j - 2], u, v, slope.du, slope.dv);
    }
  });
  __syncthreads();
  store_gram(team, out);
}

template <class T>
__device__ void finish(const Differentiate<T>& step, const Team& team) {
  struct Work {
    detail::Moments moments;
    detail::Normalisation found;
  };
  Work& work = shared<Work>();
  const int cols = step.out.cols;
  if (thread() == 0) {
    work = {};
  }
  __syncthreads();
  for_each_total(team, 0, cols * cols,
                 [&](int j, double total) { work.moments.gram[j / cols][j % cols] = total; });
  __syncthreads();
  if (thread() == 0) {
    detail::normalise(work.moments, step.out.rows, cols - 2, work.found);
    *step.found = work.found;
  }
}

template <class T>
__device__ void run(const DifferentiateAlong<T>& given, const Team& team) {
  const DifferentiateAlong<T> step = given;
  const int width = step.bordered.rows - 2;
  team.share_of(step.out.rows).for_each_entry(width, [&](int u, int v) {
    const Slope slope(step.bordered, u, v);
    const auto across = step.flows.locate(u + 1, step.bordered.rows);
    const auto down = step.flows.locate(v + 1, step.bordered.cols);
    const unsigned i = u + v * width;
    entry(step.out, i, 0) = slope.weight;
    entry(step.out, i, 1) = slope.level;
#pragma unroll 1
    for (int field = 0; field < step.flows.fields; field += 2) {
      entry(step.out, i, 2 + field / 2) = slope.du * step.flows.at(field, across, down) +
                                          slope.dv * step.flows.at(field + 1, across, down);
    }
  });
}

template <class T>
__device__ void run(const Mix<T>& given, const Team& team) {
  using detail::max_raw_columns;
  const Mix<T> step = given;
  auto& mix = shared<T[1 + detail::max_freedom][max_raw_columns]>();
  Range{0, static_cast<unsigned>(step.out.cols) * max_raw_columns}.for_each_entry(
      max_raw_columns, [&](int k, int j) { mix[j][k] = static_cast<T>(step.found->mix[j][k]); });
  const bool has_texture = step.found->has_texture;
  __syncthreads();
  team.share_of(step.raw.rows).for_each([&](unsigned i) {
    T raw[max_raw_columns];
#pragma unroll
    for (int k = 0; k < max_raw_columns; ++k) {
      raw[k] = has_texture && k < step.raw.cols ? entry(step.raw, i, k) : 0;
    }
#pragma unroll 1
    for (int j = 0; j < step.out.cols; ++j) {
      T sum = 0;
#pragma unroll
      for (int k = 0; k < max_raw_columns; ++k) {
        sum += mix[j][k] * raw[k];
      }
      entry(step.out, i, j) = sum;
    }
  });
}

}  // namespace tilt::cuda::kernels
