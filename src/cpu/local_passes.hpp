#pragma once

// A `LocalBasis` on the CPU. One thread does the whole of a run, so that its sums repeat exactly.

#include <algorithm>
#include <array>

#include "backend/local_basis.hpp"
#include "base/wide_vectors.hpp"
#include "cpu/column_passes.hpp"
#include "cpu/workers.hpp"

namespace tilt::detail {

/// Calls visit(run, the index of its first entry).
template <class T, class Visit>
void for_each_run(Workers& workers, const LocalBasis<T>& basis, const Visit& visit) {
  constexpr int entries_per_share = 1 << 15;  // Enough to repay waking a thread.
  const int runs = basis.coefficients.cols;
  const int share = entries_per_share / basis.columns.rows + 1;
  workers.for_each((runs + share - 1) / share, [&](int piece) {
    for (int run = piece * share; run < std::min(runs, (piece + 1) * share); ++run) {
      visit(run, std::size_t{1} * run * basis.columns.rows);
    }
  });
}

template <class Visit>
void for_each_stretch_of(int length, const Visit& visit) {
  for (int first = 0; first < length; first += Stretch::max_size) {
    visit(Stretch{static_cast<std::size_t>(first), std::min(Stretch::max_size, length - first)});
  }
}

template <class T>
void project_runs(Workers& workers, const LocalBasis<T>& basis, const ProjectedTerms<T>& terms,
                  T inverse_mu) {
  const ColumnPasses<T>& passes = column_passes<T>();
  for_each_run(workers, basis, [&](int run, std::size_t first) {
    std::array<double, max_parameters> sums{};
    Local<T> values;
    for_each_stretch_of(basis.columns.rows, [&](Stretch rows) {
      with_wide_vectors([=, out = values.data()] {
        for (int i = 0; i < rows.size; ++i) {
          out[i] = terms.at(first + rows.first + i, inverse_mu);
        }
      });
      passes.add_dots(basis.of_run(run), rows, values.data(), sums.data());
    });
    std::copy_n(sums.begin(), basis.coefficients.rows, basis.coefficients.columns(run, 1).data);
  });
}

template <class T>
void add_runs(Workers& workers, const LocalBasis<T>& basis, Ref<T> start, T sign, Ref<T> out) {
  const ColumnPasses<T>& passes = column_passes<T>();
  for_each_run(workers, basis, [&](int run, std::size_t first) {
    const Ref<T> own = basis.coefficients.columns(run, 1);
    std::array<double, max_parameters> factors{};
    std::transform(own.data, own.data + own.rows, factors.begin(), [=](T c) { return sign * c; });
    for_each_stretch_of(basis.columns.rows, [&](Stretch rows) {
      const std::size_t at = first + rows.first;
      passes.add_columns(start.data + at, basis.of_run(run), factors.data(), rows, out.data + at);
    });
  });
}

}  // namespace tilt::detail
