#pragma once

#include <cfenv>
#include <new>

#include "tilt/error.hpp"

namespace tilt::detail {

/// NaN marks a missing pixel, so the library cannot run with floating-point traps on. While this
/// lives, the thread also rounds to nearest; after it, the thread's flags are as they were.
class DefaultArithmetic {
 public:
  DefaultArithmetic() {
    std::fegetenv(&callers_);
    std::fesetenv(FE_DFL_ENV);
  }
  DefaultArithmetic(const DefaultArithmetic&) = delete;
  DefaultArithmetic& operator=(const DefaultArithmetic&) = delete;
  ~DefaultArithmetic() { std::fesetenv(&callers_); }

 private:
  std::fenv_t callers_{};
};

/// Runs the body of a public function, so that running out of memory is an `Error` like any other.
template <class Work>
auto guarded(const Work& work) {
  const DefaultArithmetic arithmetic;
  try {
    return work();
  } catch (const std::bad_alloc&) {
    throw Error(ErrorCode::out_of_memory, "out of memory on the host");
  }
}

}  // namespace tilt::detail
