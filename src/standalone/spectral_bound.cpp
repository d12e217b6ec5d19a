#include "standalone/spectral_bound.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "standalone/thin_svd.hpp"
#include "standalone/transfers.hpp"
#include "tilt/error.hpp"

namespace tilt::detail {
namespace {

// Up to this order, all of a Gram matrix's eigenvalues take a few milliseconds.
constexpr int most_diagonalised = 200;
constexpr int tall = 16;  // From this shape on, they cost less than the Gram matrix itself.
constexpr int guide_columns = 64;
constexpr double widening = 2.5;

/// From the eigenvalues of aᵀa, rounded up.
template <class T>
double squared_norm(Context& context, Ref<T> a) {
  const std::vector<T> sigma = spectrum_of(context.backend<T>(), context.memory(), a, 0).values;
  const double largest = sigma.empty() ? 0 : sigma.front();
  return largest * largest * (1 + 32.0 * std::numeric_limits<T>::epsilon());
}

/// What a Gram matrix of this order, and its Cholesky factor, may be off by.
template <class T>
double rounding(int order) {
  return order * std::numeric_limits<T>::epsilon();
}

/// A guess of ‖Y‖₂² − 1 that is likely to be above it.
template <class T>
double guess_excess(Context& context, Ref<T> y, Ref<T> guide) {
  const int count = std::min(guide.cols, guide_columns);
  if (count == 0) {
    return 0;
  }
  const Held<T> along(context.memory(), y.rows, count);
  context.backend<T>().multiply(1, y, Op::plain, guide.columns(guide.cols - count, count),
                                Op::plain, 0, along);
  return widening * std::abs(squared_norm<T>(context, along) - 1);
}

template <class T>
double squared_bound(Context& context, Ref<T> y, double excess) {
  Backend<T>& backend = context.backend<T>();
  const Held<T> gram(context.memory(), y.cols, y.cols);
  backend.gram(y, gram);
  const Held<T> trial(context.memory(), y.cols, y.cols);
  for (excess = std::max(excess, rounding<T>(y.cols)); excess < std::numeric_limits<float>::max();
       excess *= widening) {
    const auto shift = static_cast<T>(1 + excess);
    backend.for_each_entry(y.cols, y.cols, Complement<T>{strided(gram), strided(trial), shift});
    if (backend.is_positive_definite(trial)) {
      return shift * (1 + rounding<T>(y.cols));
    }
  }
  throw Error(ErrorCode::numerical, "the multiplier has no finite norm");
}

}  // namespace

template <class T>
double bound_spectral_norm(Context& context, Ref<T> y, Ref<T> guide) {
  if (y.cols <= most_diagonalised || y.rows / tall >= y.cols) {
    return std::sqrt(std::max(1.0, squared_norm(context, y)));
  }
  const double excess = guess_excess(context, y, guide);
  // Float is quicker, and will do where its rounding is lost in the excess.
  if (std::is_same_v<T, float> == (excess > rounding<float>(y.cols))) {
    return std::sqrt(squared_bound(context, y, excess));
  }
  return std::sqrt(squared_bound<OtherPrecision<T>>(context, converted(context, y), excess));
}

template double bound_spectral_norm(Context&, Ref<float>, Ref<float>);
template double bound_spectral_norm(Context&, Ref<double>, Ref<double>);

}  // namespace tilt::detail
