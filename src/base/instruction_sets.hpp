#pragma once

// Chooses among the versions of a function that Highway has compiled. Highway's own dispatch needs
// its library, which spends 4 ms on measuring a timer as it loads: a tenth of a page's deskewing.

namespace tilt::detail {

/// Each includes those before it. Only x86 has any but the first.
enum class InstructionSet { baseline, sse4, avx2, avx512 };

/// The best that this processor runs. Tests lower it, while nothing else is at work.
InstructionSet& instruction_set();

/// A version that has not been compiled is null.
template <class Function>
Function choose_version(Function baseline, decltype(baseline) sse4, decltype(baseline) avx2,
                        decltype(baseline) avx512) {
  const Function versions[] = {baseline, sse4, avx2, avx512};
  auto best = static_cast<int>(instruction_set());
  while (versions[best] == nullptr) {
    --best;
  }
  return versions[best];
}

}  // namespace tilt::detail

#define TILT_BEST_VERSION(function)                                         \
  choose_version(&HWY_STATIC_DISPATCH(function), HWY_CHOOSE_SSE4(function), \
                 HWY_CHOOSE_AVX2(function), HWY_CHOOSE_AVX3(function))
