#pragma once

// Bundle adjustment on lines, by Gauss-Newton with Cauchy's weights. The unknowns are one lens, and
// a rotation for each picture. Each line is fitted anew for them, which is
// variable projection, and each picture's unknowns are eliminated by Schur's complement.

#include <optional>

#include "lens/plumb_lines.hpp"

namespace tilt::detail {

struct LineView {
  Edges edges;
  std::vector<PlumbLine> lines{};
  /// Its columns are the directions of the texture's two axes and its normal, in the camera's
  /// frame. Without it, the lines need only be straight.
  std::optional<Eigen::Matrix3d> axes{};
};

/// The unknowns of a lens.
struct LensTerms {
  enum : int { log_focal_length, centre_x, centre_y, k1, k2, count };
};
using LensVector = Eigen::Matrix<double, LensTerms::count, 1>;
using LensMatrix = Eigen::Matrix<double, LensTerms::count, LensTerms::count>;

struct LensBelief {
  DivisionLens mean;
  LensVector spreads;  ///< Standard deviations.
};

struct Adjustment {
  LensMatrix covariance = LensMatrix::Zero();
  double residual = 0;  ///< A line's typical one, in pixels.

  double error_of(const LensVector& direction) const {
    return std::sqrt(direction.dot(covariance * direction));
  }
};

/// Finds each view's lines through the lens, within `tolerance` pixels, and moves the lens and the
/// axes to fit them and the prior.
Adjustment adjust(std::vector<LineView>& views, DivisionLens& lens, const LensBelief& belief,
                  double tolerance);

/// The tolerances for successive calls, from a start that was voted for.
inline constexpr std::array narrowing_tolerances{1.2, 0.9, 0.7};

}  // namespace tilt::detail
