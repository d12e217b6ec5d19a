#include "solver/warm_svd.hpp"

#include <cmath>
#include <vector>

namespace tilt::detail {
namespace {

// Even for a residual of rank one, so many leave its norm's estimate a deviation of an eighth.
constexpr int probe_count = 32;
constexpr int probed_from = 8 * probe_count;  // Columns. Three thin products then cost under half.

}  // namespace

template <class T>
void WarmSvd<T>::prepare(int rows, int cols) {
  backend_.reserve(rows, cols, Factorisations::cayley);
  product_ = tall_.shape(rows, cols);
  terms_.n = cols;
  terms_.rotated = rotated_.shape(cols, cols).data;
  terms_.outside = rows > cols ? outside_.shape(cols, cols).data : nullptr;
  terms_.left = left_.shape(cols, cols).data;
  terms_.right = right_.shape(cols, cols).data;
  terms_.weights = weights_.shape(cols, 1).data;
  terms_.change = change_.shape(cols, cols).data;
  terms_.bend = bend_.shape(cols, cols).data;
  probes_ = cols >= probed_from ? probe_space_.shape(probe_count, rows) : Ref<T>{};
  std::vector<T> signs(probes_.size());
  for (std::uint32_t i = 0; i < signs.size(); ++i) {
    signs[i] = static_cast<T>(std::copysign(1 / std::sqrt(probe_count), noise(i)));
  }
  memory_.upload(signs, probes_);
}

template <class T>
CayleyTerms<T> WarmSvd<T>::plan(Ref<T> target, SvdStep kind, const Svd<T>& svd) {
  constexpr Op N = Op::plain;
  const Ref<T> R = square(terms_.rotated);
  const Ref<T> F = square(terms_.change);
  terms_.sigma = svd.sigma.data;

  backend_.multiply(1, target, N, svd.v, N, 0, product_);
  backend_.multiply(1, svd.u, Op::transposed, product_, N, 0, R);
  if (terms_.outside != nullptr) {
    backend_.multiply(-1, svd.u, N, R, N, 1, product_);  // C = MV − UR
    backend_.multiply(1, product_, Op::transposed, product_, N, 0, square(terms_.outside));
  }
  backend_.cayley_generators(terms_, kind);
  backend_.multiply(1, square(terms_.left), N, F, N, 0, square(terms_.bend));
  backend_.multiply(-1, F, N, square(terms_.right), N, 1, square(terms_.bend));
  backend_.cayley_step_size(terms_);
  return terms_;
}

template <class T>
void WarmSvd<T>::move(const Svd<T>& svd) {
  const auto turn = [&](Ref<T> x, Ref<T> numerator, T* system) {
    backend_.divide(numerator, square(system));
    backend_.add_scaled(1, numerator, -1, x);
  };
  backend_.cayley_systems(terms_);
  if (terms_.outside != nullptr) {
    backend_.cayley_numerator(svd.u, {terms_.weights, terms_.n, 1}, product_);
  } else {
    backend_.add_scaled(2, svd.u, 0, product_);
  }
  turn(svd.u, product_, terms_.left);
  backend_.add_scaled(2, svd.v, 0, square(product_.data));
  turn(svd.v, square(product_.data), terms_.right);
}

template <class T>
void WarmSvd<T>::measure_residual(Ref<T> target, const Svd<T>& svd) {
  // V is square and orthogonal, so ‖M − UΣVᵀ‖ = ‖MV − UΣ‖ ≈ ‖GMV − GUΣ‖.
  Ref<T> u = svd.u;
  Ref<T> rotated = product_;
  if (!probes_.empty()) {
    const int n = terms_.n;
    const Ref<T> space = product_.reshaped(probe_count, 3 * n);
    backend_.multiply(1, probes_, Op::plain, target, Op::plain, 0, space.columns(0, n));
    backend_.multiply(1, probes_, Op::plain, svd.u, Op::plain, 0, space.columns(n, n));
    target = space.columns(0, n);
    u = space.columns(n, n);
    rotated = space.columns(2 * n, n);
  }
  backend_.multiply(1, target, Op::plain, svd.v, Op::plain, 0, rotated);
  backend_.measure_svd_residual(rotated, u, svd.sigma);
}

template class WarmSvd<float>;
template class WarmSvd<double>;

}  // namespace tilt::detail
