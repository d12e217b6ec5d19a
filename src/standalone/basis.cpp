#include "standalone/basis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "standalone/transfers.hpp"

namespace tilt::detail {
namespace {

template <class T>
SmallMatrix fetch_constraints(Backend<T>& backend, MemorySpace& memory, const MatrixView<T>& given,
                              int parameters) {
  const Held<T> packed(memory, given.rows, parameters);
  if (!packed.empty()) {
    take_in<T>(backend, {Borrowed<T>(memory, given, "Q").view(), strided(packed)}, "Q");
  }
  const std::vector<T> values = memory.download(packed);
  return {given.rows, parameters, {values.begin(), values.end()}};
}

}  // namespace

template <class T>
Basis<T> build_basis(Backend<T>& backend, MemorySpace& memory, const MovedData<T>& problem,
                     int parameters, const MatrixView<T>& constraints) {
  const int rows = problem.data.rows;
  const int cols = problem.data.cols;
  const int size = rows * cols;
  if (parameters == 0) {
    return {{memory, size, 0}, {}};
  }

  // Each column gets unit scale, so that a parameter's units do not decide J's rank.
  Held<T> raw(memory, size, parameters);
  SmallMatrix units = SmallMatrix::zero(parameters, parameters);
  for (int k = 0; k < parameters; ++k) {
    Load<T> column{problem.derivative, strided(raw.columns(k, 1).reshaped(rows, cols))};
    column.from.data += k * problem.parameter_step;
    column.mask = problem.mask;
    const double largest = take_in(backend, column, "J").largest;
    units(k, k) = column.factor = largest >= std::numeric_limits<double>::min() ? 1 / largest : 1;
    take_in(backend, column, "J");
  }

  // Δτ = Nz meets the constraints for any z. A second whitening removes the first one's rounding.
  const SmallMatrix null =
      null_space(fetch_constraints(backend, memory, constraints, parameters) * units);
  const SmallMatrix gram{parameters, parameters, backend.exact_gram(raw)};
  const double noise = std::max(1e-13, std::pow(30 * std::numeric_limits<T>::epsilon(), 2));
  const double largest = *std::max_element(gram.values.begin(), gram.values.end());
  const SmallMatrix rough = null * whitening(transpose(null) * gram * null, noise * largest);
  if (rough.cols == 0) {
    return {{memory, size, 0}, rough};
  }
  const Held<T> nearly(memory, size, rough.cols);
  backend.combine(raw, rough.values, nearly);
  const SmallMatrix fine = whitening({rough.cols, rough.cols, backend.exact_gram(nearly)}, 1e-6);
  raw.cols = fine.cols;
  backend.combine(nearly, fine.values, raw);
  return {std::move(raw), units * rough * fine};
}

template Basis<float> build_basis(Backend<float>&, MemorySpace&, const MovedData<float>&, int,
                                  const MatrixView<float>&);
template Basis<double> build_basis(Backend<double>&, MemorySpace&, const MovedData<double>&, int,
                                   const MatrixView<double>&);

}  // namespace tilt::detail
