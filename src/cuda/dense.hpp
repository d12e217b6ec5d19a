#pragma once

#include <algorithm>

#include "backend/backend.hpp"
#include "cuda/libraries.hpp"
#include "kernels/kernels.hpp"

namespace tilt::cuda {

using detail::Op;
using detail::Ref;

/// Products and factorisations of device matrices, as `Backend` describes them, by cuBLAS and
/// cuSOLVER. A factorisation reports failure in the flag that was last named.
template <class T>
class Dense {
 public:
  Dense(Libraries& libraries, detail::MemorySpace& memory)
      : libraries_(libraries), queue_{libraries.stream()}, memory_(memory) {}

  void report_to(int* failed) { queue_.failed = failed; }

  void reserve_for_eigen(int order);
  void reserve_for_ridge(int rows, int cols);
  void reserve_for_divide(int order);

  void multiply(T alpha, Ref<T> a, Op op_a, Ref<T> b, Op op_b, T beta, Ref<T> out);
  void eigen(Ref<T> symmetric, Ref<T> values);
  void factor_cholesky(Ref<T> lower_triangle);
  void divide(Ref<T> x, Ref<T> system);
  /// `mu` is in device memory.
  void divide_by_ridge(Ref<T> x, Ref<T> lower_triangle, const double* mu);

  // The two halves of a = QR. `tau` has an entry for each column.

  void reserve_for_qr(int rows, int cols) { qr_work(rows, cols); }
  /// Leaves R in the upper triangle, and Q as Householder reflectors in the rest and in `tau`.
  void triangulate(Ref<T> a, T* tau);
  /// Replaces the reflectors by Q.
  void expand_reflectors(Ref<T> a, const T* tau);

  // For other calls of cuSOLVER.

  Libraries& libraries() const { return libraries_; }
  const kernels::Queue& queue() const { return queue_; }
  Ref<T> workspace(int size) { return work_.shape(std::max(size, 1), 1); }
  /// Its `devInfo`.
  int* info() { return info_.shape(1, 1).data; }
  /// For a factorisation that the solver can do without: its failure is reported, and not thrown.
  void note(cusolverStatus_t status, const char* call);

 private:
  using Call = Routines<T>;

  // Each asks cuSOLVER how much workspace it needs, and makes room for that.
  Ref<T> qr_work(int rows, int cols);
  Ref<T> eigen_work(int n);
  Ref<T> lu_work(int n);
  Ref<T> cholesky_work(int n);

  /// x ← x·triangle⁻¹, or triangle⁻¹·x.
  void substitute(Ref<T> x, Ref<T> triangle, cublasSideMode_t side, cublasFillMode_t fill,
                  cublasDiagType_t diagonal);

  Libraries& libraries_;
  kernels::Queue queue_;
  detail::MemorySpace& memory_;
  detail::Buffer<T> work_{memory_}, inverse_{memory_}, halfway_{memory_};
  detail::Buffer<int> info_{memory_};
};

}  // namespace tilt::cuda
