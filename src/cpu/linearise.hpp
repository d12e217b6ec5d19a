#pragma once

#include "backend/backend.hpp"
#include "cpu/workers.hpp"

namespace tilt::detail {

/// The columns W and I of a patch with a border of one sample.
template <class T>
void write_weights_and_levels(Workers& workers, Ref<float> bordered, Ref<T> out);

/// See `Backend::find_form`.
template <class T>
Normalisation find_patch_form(Workers& workers, Ref<float> bordered, const std::vector<Flow>& flows,
                              PatchForm& out);

/// [W, I] and [D, B].
template <class T>
void write_patch(Workers& workers, const PatchForm& form, Ref<T> raw, Ref<T> out);

}  // namespace tilt::detail
