#pragma once

// The SVD of a device matrix. cuSOLVER's gesvd is the surest way, but its QR iteration takes turns
// between the host and the device. So a quicker route is tried first:
//
//  - `gram`: V and Σ² are the eigenvectors and eigenvalues of AᵀA in double. For a matrix of floats
//    that is not near singular, U = AVΣ⁻¹. Else the QR factorisation of AV gives U and Σ. U is then
//    orthonormal whatever A's rank, but A − UΣVᵀ may reach 10⁻⁸·σ₁.
//  - `polar`: cuSOLVER's gesvdp, which serves only if it has not perturbed the matrix.
//
// Freivalds' test checks the factors from QR or gesvdp on a few random vectors, and gesvd is the
// last resort.

#include <vector>

#include "cuda/algebra.hpp"

namespace tilt::cuda {

template <class T>
class Svd {
 public:
  struct Factors {
    Ref<T> u, sigma, v;
  };

  Svd(Algebra<T>& algebra, detail::MemorySpace& memory, Scheduler& scheduler)
      : algebra_(algebra),
        dense_(algebra.dense()),
        in_double_(dense_.libraries(), memory, scheduler),
        memory_(memory),
        scheduler_(scheduler),
        route_(scheduler.tuning().svd) {}

  void reserve(int rows, int cols, bool with_u);

  /// As `Backend::svd`; `u` and `v` may be empty. A quick route waits.
  void factorise(Ref<T> a, const Factors& out);

 private:
  using Call = Routines<T>;

  // The quick routes, which return whether they have served.
  bool by_gram(Ref<T> a, const Factors& out);
  bool by_polar(Ref<T> a, const Factors& out);
  Ref<int> cleared_flag();
  /// Calls visit(first row, those rows in double, room for so many more columns).
  template <class Visit>
  void for_each_widened_band(Ref<float> a, int spare_columns, const Visit& visit);

  // These run inside a call.
  void find_u_by_qr(Ref<T> a, const Factors& out);
  void call_gesvdp(Ref<T> a, const Factors& out, double* perturbation);
  void by_gesvd(Ref<T> a, const Factors& out);
  /// Spoils `a`.
  void call_gesvd(Ref<T> a, const Factors& out);
  void test(Ref<T> a, const Factors& factors);
  void reserve_for_gesvd(int rows, int cols);
  Ref<T> gesvd_work(int rows, int cols);
  Ref<char> polar_work(int rows, int cols);

  Algebra<T>& algebra_;
  Dense<T>& dense_;
  Algebra<double> in_double_;
  detail::MemorySpace& memory_;
  Scheduler& scheduler_;
  SvdRoute route_;
  // Each task has its own of these, and the calls share the rest.
  detail::Buffer<double> widened_{memory_}, gram_{memory_};
  detail::Buffer<int> refused_{memory_};
  detail::Buffer<T> input_{memory_}, reduced_{memory_}, spare_{memory_};
  detail::Buffer<char> polar_work_{memory_};
  // The stream writes to this, perhaps after a failure has unwound the stack.
  std::vector<char> polar_host_work_;
};

}  // namespace tilt::cuda
