// Eigen reduces the matrix to a tridiagonal one. The QR steps that follow are our own, because
// Eigen's turn the eigenvectors in the oldest processor's vectors, at a third of the speed.

#include "cpu/symmetric_eigen.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <limits>
#include <numeric>

#include "cpu/column_passes.hpp"

namespace tilt::detail {
namespace {

struct Tridiagonal {
  Eigen::VectorXd diagonal;
  Eigen::VectorXd beside;
};

/// On rows [first, last], with Wilkinson's shift: a bulge is made and chased off the end.
template <class T>
void implicit_qr_step(Tridiagonal& t, int first, int last, Ref<T> vectors) {
  auto& [diagonal, beside] = t;
  const double half = (diagonal[last - 1] - diagonal[last]) / 2;
  const double corner = beside[last - 1];
  const double shift =
      diagonal[last] - corner * corner / (half + std::copysign(std::hypot(half, corner), half));
  const auto turn_columns = column_passes<T>().turn;
  double kept = diagonal[first] - shift;
  double bulge = beside[first];
  for (int k = first; k < last && bulge != 0; ++k) {
    const double length = std::sqrt(kept * kept + bulge * bulge);
    const Rotation<double> rotation{kept / length, -bulge / length};
    if (k > first) {
      beside[k - 1] = length;
    }
    double mirrored = beside[k];
    rotation.turn(diagonal[k], mirrored);
    rotation.turn(beside[k], diagonal[k + 1]);
    rotation.turn(diagonal[k], beside[k]);
    rotation.turn(mirrored, diagonal[k + 1]);
    kept = beside[k];
    bulge = 0;
    if (k + 1 < last) {
      rotation.turn(bulge, beside[k + 1]);
    }
    if (!vectors.empty()) {
      turn_columns({static_cast<T>(rotation.cosine), static_cast<T>(rotation.sine)},
                   vectors.columns(k, 2));
    }
  }
}

/// For a matrix whose largest entry is about 1.
template <class T>
bool clear_beside(Tridiagonal& t, Ref<T> vectors) {
  constexpr int most_steps_each = 30;  // Two are usual.
  constexpr double epsilon = std::numeric_limits<T>::epsilon();
  const auto is_clear = [&](int k) {
    return std::abs(t.beside[k]) <=
           epsilon * (std::abs(t.diagonal[k]) + std::abs(t.diagonal[k + 1]) + epsilon);
  };
  int last = static_cast<int>(t.beside.size());
  for (int steps_left = most_steps_each * last; last > 0;) {
    int first = last;
    while (first > 0 && !is_clear(first - 1)) {
      --first;
    }
    if (first == last) {
      --last;
    } else if (steps_left-- > 0) {
      implicit_qr_step(t, first, last, vectors);
    } else {
      return false;
    }
  }
  return true;
}

}  // namespace

template <class T>
bool diagonalise_symmetric(Ref<T> symmetric, Ref<T> values, Eigenvectors vectors) {
  using Square = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
  const int n = symmetric.rows;
  Square work = Eigen::Map<Square>(symmetric.data, n, n).template triangularView<Eigen::Lower>();
  if (!work.allFinite()) {
    return false;
  }
  const T scale = std::max(work.cwiseAbs().maxCoeff(), std::numeric_limits<T>::min());
  const Eigen::Tridiagonalization<Square> reduced(work / scale);
  Tridiagonal t{reduced.diagonal().template cast<double>(),
                reduced.subDiagonal().template cast<double>()};
  Ref<T> turned;
  if (vectors == Eigenvectors::wanted) {
    work = reduced.matrixQ();
    turned = {work.data(), n, n};
  }
  if (!clear_beside(t, turned)) {
    return false;
  }
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return t.diagonal[a] < t.diagonal[b]; });
  for (int j = 0; j < n; ++j) {
    values.data[j] = static_cast<T>(scale * t.diagonal[order[j]]);
    std::copy_n(turned.columns(order[j], 1).data, turned.rows, symmetric.columns(j, 1).data);
  }
  return true;
}

template bool diagonalise_symmetric(Ref<float>, Ref<float>, Eigenvectors);
template bool diagonalise_symmetric(Ref<double>, Ref<double>, Eigenvectors);

}  // namespace tilt::detail
