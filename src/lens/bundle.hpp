#pragma once

// Bundle adjustment on lines, by Gauss-Newton with Cauchy's weights. The unknowns are one lens, and
// a rotation for each picture. Each line is fitted anew for them, which is variable projection, and
// the rotations are eliminated by Schur's complement.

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

struct Adjustment {
  LensMatrix covariance = LensMatrix::Zero();
  double residual = 0;  ///< A line's typical one, in pixels.
  /// For each view, how many pixels its lines would move if it had a focal length and a distortion
  /// of its own.
  std::vector<double> dissent;

  double error_of(const LensVector& direction) const {
    return std::sqrt(direction.dot(covariance * direction));
  }
};

/// Finds each view's lines through the lens, within `tolerance` pixels, and moves the lens and the
/// axes to fit them. `spreads` are the deviations of a prior about the default lens.
Adjustment adjust(std::vector<LineView>& views, DivisionLens& lens, const LensVector& spreads,
                  double tolerance);

/// The tolerances for successive calls, from a start that was voted for.
inline constexpr std::array narrowing_tolerances{1.2, 0.9, 0.7};

}  // namespace tilt::detail
