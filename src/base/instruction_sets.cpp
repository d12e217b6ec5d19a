#include "base/instruction_sets.hpp"

namespace tilt::detail {
namespace {

InstructionSet best_of_processor() {
#if (defined(__x86_64__) || defined(__i386__)) && defined(__GNUC__)
  __builtin_cpu_init();  // For a caller's static constructor.
  if (!__builtin_cpu_supports("sse4.2")) {
    return InstructionSet::baseline;
  }
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
      !__builtin_cpu_supports("bmi2")) {
    return InstructionSet::sse4;
  }
  return __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
                 __builtin_cpu_supports("avx512bw")
             ? InstructionSet::avx512
             : InstructionSet::avx2;
#else
  return InstructionSet::baseline;
#endif
}

}  // namespace

InstructionSet& instruction_set() {
  static InstructionSet best = best_of_processor();
  return best;
}

}  // namespace tilt::detail
