#pragma once

#include <vector>

#include "backend/backend.hpp"

namespace tilt::detail {

/// A Jacobian for each run of entries; see backend/local_basis.hpp.
template <class T>
struct LocalJacobian {
  Ref<T> basis;  ///< As `LocalBasis::columns`. Empty if the problem has no such Jacobian.
  /// For runs that share their parameters, as the cells of a spline mesh do: orthonormal columns
  /// that span the c which those parameters can give. If it is empty, each run is free.
  Ref<T> ties = {};
};

/// Keeps D + Bc for a `LocalJacobian`. The iteration's passes read that in place of D, and so need
/// no B of their own. Without such a Jacobian it does nothing.
template <class T>
class LocalFit {
 public:
  LocalFit(Backend<T>& backend, MemorySpace& memory) : backend_(backend), memory_(memory) {}

  /// Returns what the passes are to take for D, which is D itself until the first `refit`.
  Ref<T> start(Ref<T> data, const LocalJacobian<T>& jacobian);

  /// c = Bᵀ·`what`, and D + Bc anew.
  void refit(const Iterate<T>& x, Projected what);
  /// Y ← Y − BBᵀY.
  void project_multiplier(const Iterate<T>& x);

  /// Lets c come to the host with the next status.
  void request();
  /// p for each run, as they were at the last `request`.
  const std::vector<T>& coefficients() const { return on_host_; }

 private:
  void project(const Iterate<T>& x, Projected what);

  Backend<T>& backend_;
  MemorySpace& memory_;
  Buffer<T> moved_{memory_}, coefficients_{memory_};
  Ref<T> data_, ties_, shared_;
  LocalBasis<T> basis_;
  std::vector<T> on_host_;
};

}  // namespace tilt::detail
