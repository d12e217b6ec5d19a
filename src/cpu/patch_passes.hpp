#pragma once

#include <vector>

#include "backend/backend.hpp"

namespace tilt::detail {

/// Columns [first, last) of a patch that has a border of one sample.
struct PatchLines {
  Ref<float> bordered;
  int first = 0;
  int last = 0;
};

/// `Backend::linearise`'s passes, compiled for each instruction set.
template <class T>
struct PatchPasses {
  /// The lines' part of each blend's column.
  void (*write)(PatchLines lines, const std::vector<Blend>& blends, const std::vector<T*>& columns);
  /// Adds the lines to the upper triangle of the Gram matrix of up to `max_raw_columns` blends.
  void (*add_gram)(PatchLines lines, const std::vector<Blend>& blends, double* gram);
};

template <class T>
const PatchPasses<T>& patch_passes();

}  // namespace tilt::detail
