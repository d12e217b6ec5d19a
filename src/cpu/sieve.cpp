// Compiled once for each instruction set, like passes.cpp.

#include "cpu/sieve.hpp"

#include "base/instruction_sets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/sieve.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilt::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

int sieve_rows(Ref<const float> from, const int* marks, int size, Ref<float> to, int first) {
  const hn::CappedTag<float, sieve_spill> d;
  const hn::RebindToSigned<decltype(d)> whole;
  const auto lanes = static_cast<int>(hn::Lanes(d));
  const std::ptrdiff_t from_pitch = from.rows;
  const std::ptrdiff_t to_pitch = to.rows;
  float* next = to.data + first;
  int i = 0;
  for (; i + lanes <= size; i += lanes) {
    const auto kept = hn::RebindMask(d, hn::Ne(hn::LoadU(whole, marks + i), hn::Zero(whole)));
    if (hn::AllFalse(d, kept)) {
      continue;
    }
    for (int j = 0; j < from.cols; ++j) {  // Compressing straight to memory is slow on Zen 4.
      hn::StoreU(hn::Compress(hn::LoadU(d, from.data + j * from_pitch + i), kept), d,
                 next + j * to_pitch);
    }
    next += hn::CountTrue(d, kept);
  }
  for (; i < size; ++i) {
    for (int j = 0; j < from.cols; ++j) {
      next[j * to_pitch] = from.data[j * from_pitch + i];
    }
    next += marks[i] != 0 ? 1 : 0;
  }
  return static_cast<int>(next - to.data) - first;
}

}  // namespace tilt::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilt::detail {

int sieve(Ref<const float> from, const int* marks, int size, Ref<float> to, int first) {
  return TILT_BEST_VERSION(sieve_rows)(from, marks, size, to, first);
}

}  // namespace tilt::detail
#endif
