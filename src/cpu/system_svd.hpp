#pragma once

// The SVD of the system's LAPACK, which gives the paper's methods their best speed. It is loaded
// only when they ask for it, since OpenBLAS starts a thread and reserves 128 MB for every core.

#include <vector>

#include "backend/memory.hpp"

namespace tilt::detail {

/// False where there is no LAPACK, and under a limit on the address space, against which OpenBLAS
/// would try to allocate for ever.
bool has_system_svd();

template <class T>
class SystemSvd {
 public:
  void reserve(int rows, int cols);
  /// As `Backend::svd` for a finite matrix, with both `u` and `v` or neither.
  bool factor(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v);

 private:
  std::vector<T> input_, work_;
  std::vector<int> integers_;
};

}  // namespace tilt::detail
