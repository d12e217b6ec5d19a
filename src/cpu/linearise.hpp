#pragma once

#include "backend/backend.hpp"
#include "cpu/workers.hpp"

namespace tilt::detail {

/// The columns W and I of a patch with a border of one sample.
template <class T>
void write_weights_and_levels(Workers& workers, Ref<float> bordered, Ref<T> out);

/// See `Backend::linearise`.
template <class T>
Normalisation linearise_patch(Workers& workers, Ref<float> bordered, const std::vector<Flow>& flows,
                              Ref<T> raw, Ref<T> out);

}  // namespace tilt::detail
