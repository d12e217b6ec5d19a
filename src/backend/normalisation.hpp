#pragma once

// From a sampled patch to the inner problem's D and B. A patch arrives as the columns
// [W, I, ∂I₁ … ∂Iₚ]. D and B are sums of those, with weights that follow from their Gram matrix.

#include <vector>

#include "backend/formulas.hpp"

namespace tilt::detail {

/// The most directions in which a pose can move.
inline constexpr int max_freedom = 4;
inline constexpr int max_raw_columns = 2 + max_freedom;
/// The same for a curved warp, which the host normalises.
inline constexpr int max_curved_freedom = 14;

/// D = (I − mean)/norm, and its Jacobian J as an orthonormal basis B = J·to_pose. A direction that
/// hardly changes the patch has a column of zeros.
template <int Most>
struct NormalisationOf {
  double mean;
  double norm;
  double to_pose[Most][Most];      ///< [column of B][column of J].
  double mix[1 + Most][2 + Most];  ///< [column of D and B][raw column].
  /// False if the patch is flat or mostly missing. All else is then zero.
  bool has_texture;
};

/// What `normalise` works on.
template <int Most>
struct MomentsOf {
  double gram[2 + Most][2 + Most];  ///< Its input: the lower triangle.
  double metric[Most][Most];        ///< JᵀJ.
  double along_data[Most];          ///< ⟨D, ∂I⟩/norm.
};

using Normalisation = NormalisationOf<max_freedom>;
using Moments = MomentsOf<max_freedom>;

/// Jacobi's method: leaves eigenvalues on the diagonal, and an eigenvector in each `vectors[j]`.
/// Both must be zero beyond order n. With constant indices, a GPU can overlap their loads.
template <int Most>
TILT_HOST_DEVICE void diagonalise(double (*a)[Most], int n, double (*vectors)[Most]) {
  constexpr int most_sweeps = 12;  // Five are usual.
  constexpr double negligible = 1e-12;
  for (int j = 0; j < n; ++j) {
    vectors[j][j] = 1;
  }
  bool turned = true;
  for (int sweep = 0; turned && sweep < most_sweeps; ++sweep) {
    turned = false;
    TILT_UNROLLED
    for (int q = 1; q < Most; ++q) {
      TILT_UNROLLED
      for (int p = 0; p < q; ++p) {
        if (fabs(a[p][q]) > negligible * (fabs(a[p][p]) + fabs(a[q][q]))) {
          const Rotation<double> rotation = rotation_that_clears(a[p][p], a[p][q], a[q][q]);
          TILT_UNROLLED
          for (int k = 0; k < Most; ++k) {
            rotation.turn(a[p][k], a[q][k]);
            rotation.turn(vectors[p][k], vectors[q][k]);
          }
          TILT_UNROLLED
          for (int k = 0; k < Most; ++k) {
            rotation.turn(a[k][p], a[k][q]);
          }
          turned = true;
        }
      }
    }
  }
}

/// For a patch of so many samples and directions. `out` and the metric must be all zero.
template <int Most>
TILT_HOST_DEVICE void normalise(MomentsOf<Most>& moments, int samples, int freedom,
                                NormalisationOf<Most>& out) {
  constexpr double least_known_share = 0.1;
  constexpr double least_variance = 1e-11;  // Of the mean square: below it lies only rounding.
  // A direction stays put if a whole radian of it would change the patch by under a tenth.
  constexpr double least_change2 = 0.01;

  const auto& gram = moments.gram;
  const double count = gram[0][0];
  const double per_sample = 1 / count;
  const double mean = gram[1][0] / count;
  const double norm2 = gram[1][1] - count * mean * mean;
  if (count < least_known_share * samples || !(norm2 > least_variance * gram[1][1])) {
    return;
  }
  const double per_norm = reciprocal_root(norm2);
  out.has_texture = true;
  out.mean = mean;
  out.norm = norm2 * per_norm;
  out.mix[0][0] = -mean * per_norm;
  out.mix[0][1] = per_norm;

  // J = (∂I − mean ∂I − D⟨D, ∂I⟩)/norm.
  double* along = moments.along_data;
  for (int j = 0; j < freedom; ++j) {
    along[j] = (gram[j + 2][1] - mean * gram[j + 2][0]) * per_norm * per_norm;
    for (int k = 0; k <= j; ++k) {
      const double centred = gram[j + 2][k + 2] - gram[j + 2][0] * gram[k + 2][0] * per_sample;
      moments.metric[j][k] = moments.metric[k][j] =
          centred * per_norm * per_norm - along[j] * along[k];
    }
  }
  diagonalise(moments.metric, freedom, out.to_pose);
  for (int j = 0; j < freedom; ++j) {
    const double change2 = moments.metric[j][j];
    const double scale = change2 > least_change2 ? reciprocal_root(change2) : 0;
    double* mix = out.mix[1 + j];
    for (int k = 0; k < freedom; ++k) {
      out.to_pose[j][k] *= scale;
      const double share = out.to_pose[j][k] * per_norm;
      mix[0] += share * (along[k] * mean - gram[k + 2][0] * per_sample);
      mix[1] -= share * along[k];
      mix[k + 2] = share;
    }
  }
}

/// `normalise` from `Backend::exact_gram`. Returns the mix for `Backend::combine`.
template <int Most>
std::vector<double> normalise_on_host(const std::vector<double>& gram, int samples, int freedom,
                                      NormalisationOf<Most>& out) {
  const int columns = 2 + freedom;
  MomentsOf<Most> moments{};
  for (int i = 0; i < columns * columns; ++i) {
    moments.gram[i % columns][i / columns] = gram[i];
  }
  out = {};
  normalise(moments, samples, freedom, out);
  std::vector<double> mix;
  for (int j = 0; j <= freedom; ++j) {
    mix.insert(mix.end(), out.mix[j], out.mix[j] + columns);
  }
  return mix;
}

}  // namespace tilt::detail
