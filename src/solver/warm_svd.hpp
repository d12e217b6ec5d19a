#pragma once

#include "backend/backend.hpp"

namespace tilt::detail {

/// U (m × n), Σ's diagonal and V (n × n), m ≥ n.
template <class T>
struct Svd {
  Ref<T> u;
  Ref<T> sigma;
  Ref<T> v;
};

/// The paper's Algorithm 2: one step towards the SVD of M, along Cayley curves, with the step size
/// from a Taylor model. backend/cayley_formulas.hpp has the equations.
template <class T>
class WarmSvd {
 public:
  WarmSvd(Backend<T>& backend, MemorySpace& memory) : backend_(backend), memory_(memory) {}

  void prepare(int rows, int cols);

  void step(Ref<T> target, SvdStep kind, const Svd<T>& svd) {
    plan(target, kind, svd);
    move(svd);
  }

  /// The two halves of `step`: the direction and step size, then the move.
  CayleyTerms<T> plan(Ref<T> target, SvdStep kind, const Svd<T>& svd);
  void move(const Svd<T>& svd);

  /// Sets the status's `svd_residual2`: for a large matrix, to an estimate.
  void measure_residual(Ref<T> target, const Svd<T>& svd);

 private:
  Ref<T> square(T* data) const { return {data, terms_.n, terms_.n}; }

  Backend<T>& backend_;
  MemorySpace& memory_;
  Buffer<T> tall_{memory_}, rotated_{memory_}, outside_{memory_}, left_{memory_}, right_{memory_},
      weights_{memory_}, change_{memory_}, bend_{memory_}, probe_space_{memory_};
  Ref<T> product_;
  Ref<T> probes_;  // G, with rows of random signs whose GᵀG is the identity on average.
  CayleyTerms<T> terms_;
};

}  // namespace tilt::detail
