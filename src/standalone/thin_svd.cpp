#include "standalone/thin_svd.hpp"

#include <algorithm>

#include "tilt/error.hpp"

namespace tilt::detail {
namespace {

template <class T>
class Algebra {
 public:
  Algebra(Backend<T>& backend, MemorySpace& memory) : backend_(backend), memory_(memory) {}

  Held<T> product(Ref<T> a, Op op_a, Ref<T> b) {
    Held<T> out(memory_, op_a == Op::plain ? a.rows : a.cols, b.cols);
    if (!out.empty()) {
      backend_.multiply(1, a, op_a, b, Op::plain, 0, out);
    }
    return out;
  }

  Held<T> scaled(Ref<T> a, Ref<T> sigma, bool divides) {
    Held<T> out(memory_, a.rows, a.cols);
    if (!out.empty()) {
      backend_.for_each_entry(a.rows, a.cols,
                              ScaleColumns<T>{strided(a), strided(out), sigma.data, divides});
    }
    return out;
  }

  /// One Newton–Schulz step, Q(3I − QᵀQ)/2, squares what is left of the error.
  Held<T> orthonormal_basis(Ref<T> a) {
    const Spectrum<T> of_a = spectrum_of(backend_, memory_, a, 0);
    const Held<T> rough = product(a, Op::plain, scaled(of_a.v, of_a.sigma, true));
    Held<T> basis = product(rough, Op::plain, product(rough, Op::transposed, rough));
    backend_.add_scaled(1.5, rough, -0.5, basis);
    return basis;
  }

 private:
  Backend<T>& backend_;
  MemorySpace& memory_;
};

}  // namespace

template <class T>
Spectrum<T> spectrum_of(Backend<T>& backend, MemorySpace& memory, Ref<T> a, double least) {
  Spectrum<T> found{{memory, a.cols, 1}, {memory, a.cols, a.cols}, {}};
  if (a.empty()) {
    return found;
  }
  backend.reserve(a.rows, a.cols, Factorisations::right_vectors);
  backend.svd(a, {}, found.sigma, found.v);
  memory.request(found.sigma, found.values);
  if (backend.read_status().failed != 0) {
    throw Error(ErrorCode::numerical, "the singular values did not converge");
  }
  const double floor = std::max(least, gram_resolution<T> * found.values.front());
  found.v.cols = std::count_if(found.values.begin(), found.values.end(),
                               [&](T value) { return value > floor; });
  found.values.resize(found.v.cols);
  return found;
}

// With Q an orthonormal basis of the rows, and AQ = UΣPᵀ, A = UΣ(QP)ᵀ.
template <class T>
ThinSvd<T> truncate(Backend<T>& backend, MemorySpace& memory, Ref<T> matrix, Ref<T> row_space,
                    double least) {
  Algebra<T> algebra(backend, memory);
  const Held<T> basis = algebra.orthonormal_basis(row_space);
  Held<T> u = algebra.product(matrix, Op::plain, basis);
  const auto [sigma, turn, values] = spectrum_of<T>(backend, memory, u, least);
  if (values.empty()) {
    memory.zero(matrix);
    return {{memory, matrix.rows, 0}, {memory, matrix.cols, 0}, {}};
  }
  // U passes through the matrix's own memory, which saves a block of its size.
  const Ref<T> room = matrix.columns(0, turn.cols);
  backend.multiply(1, u, Op::plain, algebra.scaled(turn, sigma, true), Op::plain, 0, room);
  u.cols = turn.cols;
  backend.add_scaled(1, room, 0, u);
  Held<T> v = algebra.product(basis, Op::plain, turn);
  backend.multiply(1, u, Op::plain, algebra.scaled(v, sigma, false), Op::transposed, 0, matrix);
  return {std::move(u), std::move(v), values};
}

template Spectrum<float> spectrum_of(Backend<float>&, MemorySpace&, Ref<float>, double);
template Spectrum<double> spectrum_of(Backend<double>&, MemorySpace&, Ref<double>, double);
template ThinSvd<float> truncate(Backend<float>&, MemorySpace&, Ref<float>, Ref<float>, double);
template ThinSvd<double> truncate(Backend<double>&, MemorySpace&, Ref<double>, Ref<double>, double);

}  // namespace tilt::detail
