#pragma once

#include <vector>

#include "backend/backend.hpp"
#include "cpu/system_svd.hpp"
#include "cpu/workers.hpp"

namespace tilt::detail {

/// Products and factorisations of host matrices, as `Backend` describes them.
/// A factorisation returns whether it succeeded.
template <class T>
class Dense {
 public:
  explicit Dense(Workers& workers) : workers_(workers) {}

  void allow_system_svd(bool allowed) { uses_system_svd_ = allowed && has_system_svd(); }
  void reserve(int rows, int cols, Factorisations needed);

  void multiply(T alpha, Ref<T> a, Op op_a, Ref<T> b, Op op_b, T beta, Ref<T> out);
  void gram(Ref<T> a, Ref<T> out);
  bool svd(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v);
  bool eigen(Ref<T> symmetric, Ref<T> values);
  bool is_positive_definite(Ref<T> lower_triangle);
  bool divide(Ref<T> x, Ref<T> system);
  bool divide_by_positive(Ref<T> x, Ref<T> lower_triangle);

 private:
  bool right_singular_vectors(Ref<T> a, Ref<T> sigma, Ref<T> v);

  Workers& workers_;
  bool uses_system_svd_ = false;
  SystemSvd<T> system_svd_;
  std::vector<T> parts_;
  std::vector<double> wide_, wide_parts_;
};

}  // namespace tilt::detail
