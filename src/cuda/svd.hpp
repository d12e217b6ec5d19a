#pragma once

// The full SVD of a device matrix. cuSOLVER's gesvd is the surest way, but its QR iteration takes
// turns between the host and the device. So a quicker route is tried first:
//
//  - `gram`: V is the eigenvectors of AᵀA in double, and the QR factorisation of AV gives U and Σ.
//    U is then orthonormal whatever A's rank, but A − UΣVᵀ may reach 10⁻⁸·σ₁.
//  - `polar`: cuSOLVER's gesvdp, which perturbs a matrix that is nearly singular.
//
// Freivalds' test then checks the factors on a few random vectors, and gesvd is the last resort.

#include <vector>

#include "cuda/dense.hpp"
#include "cuda/tuning.hpp"

namespace tilt::cuda {

template <class T>
class Svd {
 public:
  Svd(Dense<T>& dense, detail::MemorySpace& memory, SvdRoute route)
      : dense_(dense), in_double_(dense.libraries(), memory), memory_(memory), route_(route) {}

  void reserve(int rows, int cols);

  /// As `Backend::svd`; `u` and `v` may be empty. A quick route waits for the stream.
  void factorise(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v);

 private:
  using Call = Routines<T>;

  struct Factors {
    Ref<T> u, sigma, v;
  };

  /// Spoils `a`.
  void by_any_route(Ref<T> a, const Factors& out);
  bool by_quick_route(Ref<T> a, const Factors& out);
  void by_gram(Ref<T> a, const Factors& out);
  void by_polar(Ref<T> a, const Factors& out);
  void by_gesvd(Ref<T> a, const Factors& out);
  void test(Ref<T> a, const Factors& factors);

  Ref<T> gesvd_work(int rows, int cols);
  Ref<char> polar_work(int rows, int cols);

  Dense<T>& dense_;
  Dense<double> in_double_;
  detail::MemorySpace& memory_;
  SvdRoute route_;
  detail::Buffer<T> input_{memory_}, reduced_{memory_}, spare_{memory_}, unwanted_u_{memory_};
  detail::Buffer<double> widened_{memory_}, gram_{memory_};
  detail::Buffer<char> polar_work_{memory_};
  detail::Buffer<int> refused_{memory_};
  // The stream writes to these, perhaps after a failure has unwound the stack.
  std::vector<char> polar_host_work_;
  double perturbation_ = 0;
  int verdict_ = 0;
};

}  // namespace tilt::cuda
