#pragma once

#include "backend/backend.hpp"
#include "cpu/workers.hpp"

namespace tilt::detail {

/// The columns W and I of a patch with a border of one sample.
template <class T>
void write_weights_and_levels(Workers& workers, Ref<float> bordered, Ref<T> out);

/// The rest of `Backend::linearise`: writes [D, B].
template <class T>
Normalisation write_data_and_basis(Workers& workers, Ref<float> bordered,
                                   const std::vector<Flow>& flows, Ref<T> out);

}  // namespace tilt::detail
