#pragma once

// For the host's plain loops. The build assumes only the oldest processor of its kind, whose
// vectors on x86 are half as wide as those of nearly every one in use.

#include "base/instruction_sets.hpp"

namespace tilt::detail {

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)

template <class Work>
__attribute__((target("avx2,fma"), flatten)) auto with_avx2(const Work& work) {
  return work();
}

/// Calls `work`, compiled with all that it calls for the widest vectors that suit this processor.
template <class Work>
auto with_wide_vectors(const Work& work) {
  return instruction_set() >= InstructionSet::avx2 ? with_avx2(work) : work();
}

#else

template <class Work>
auto with_wide_vectors(const Work& work) {
  return work();
}

#endif

}  // namespace tilt::detail
