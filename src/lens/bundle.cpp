#include "lens/bundle.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int steps = 5;
constexpr double least_residual = 0.02;  // Pixels. Only a drawing is finer.
constexpr double cauchy_width = 2;       // Times the typical residual.
// Lines share the faults of their wall and of the sensor, which their scatter does not show.
constexpr double shared_faults = 2;
constexpr double skew_spread = 0.2 * degree;

constexpr int lens_terms = LensTerms::count;
constexpr int view_terms = 3;
constexpr int unknowns = lens_terms + view_terms;
using Vector = Eigen::Matrix<double, unknowns, 1>;
using Matrix = Eigen::Matrix<double, unknowns, unknowns>;

DivisionLens moved(const DivisionLens& lens, const LensVector& step) {
  return {lens.centre + Point{step[LensTerms::centre_x], step[LensTerms::centre_y]},
          lens.k1 + step[LensTerms::k1], lens.k2 + step[LensTerms::k2],
          lens.focal_length * std::exp(step[LensTerms::log_focal_length])};
}

LensVector difference(const DivisionLens& a, const DivisionLens& b) {
  return {std::log(a.focal_length / b.focal_length), a.centre.x - b.centre.x,
          a.centre.y - b.centre.y, a.k1 - b.k1, a.k2 - b.k2};
}

Eigen::Matrix3d turned(const Eigen::Matrix3d& axes, const Eigen::Vector3d& step) {
  return Eigen::Quaterniond(2, step.x(), step.y(), step.z()).normalized() * axes;
}

Eigen::Vector3d line_for(const PlumbLine& line, const DivisionLens& lens,
                         const Eigen::Matrix3d& axes) {
  if (line.axis == PlumbLine::no_axis) {
    return line.fitted(lens);
  }
  const Eigen::Vector3d vanishing = lens.vanishing_point(axes.col(line.axis));
  return line.fitted(lens, &vanishing);
}

/// Gives each line the axis that it runs along, if one does. Returns their residuals in pixels.
std::vector<double> assign_axes(LineView& view, const DivisionLens& lens, double tolerance) {
  std::vector<double> residuals;
  for (PlumbLine& line : view.lines) {
    double misfit = line.misfit(lens);
    double least = misfit + squared(tolerance * view.edges.pixel / 2);
    line.axis = PlumbLine::no_axis;
    for (int axis = 0; view.axes && axis < 3; ++axis) {
      const Eigen::Vector3d vanishing = lens.vanishing_point(view.axes->col(axis));
      if (const double along = line.misfit(lens, &vanishing); along < least) {
        misfit = least = along;
        line.axis = axis;
      }
    }
    if (!view.axes || line.axis != PlumbLine::no_axis) {
      residuals.push_back(std::sqrt(misfit) / view.edges.pixel);
    }
  }
  return residuals;
}

/// One view's normal equations, with residuals in units of the typical one.
struct Equations {
  Matrix curvature = Matrix::Zero();
  Vector slope = Vector::Zero();
  Matrix scatter = Matrix::Zero();  // Of the lines' slopes.

  Equations(const LineView& view, const DivisionLens& lens, double residual) {
    constexpr double nudge = 1e-6;
    constexpr double points_in_sample = 8;
    const double unit = residual * view.edges.pixel;
    std::array<DivisionLens, unknowns + 1> lenses;
    std::array<Eigen::Matrix3d, unknowns + 1> axes;
    for (int k = 0; k <= unknowns; ++k) {
      const Vector step = k < unknowns ? Vector(nudge * Vector::Unit(k)) : Vector::Zero();
      lenses[k] = moved(lens, step.head<lens_terms>());
      axes[k] = turned(view.axes.value_or(Eigen::Matrix3d::Identity()), step.tail<view_terms>());
    }
    for (const PlumbLine& line : view.lines) {
      if (view.axes && line.axis == PlumbLine::no_axis) {
        continue;
      }
      std::array<Eigen::Vector3d, unknowns + 1> fits;
      for (int k = 0; k <= unknowns; ++k) {
        fits[k] = line_for(line, lenses[k], axes[k]);
      }
      Matrix own_curvature = Matrix::Zero();
      Vector own_slope = Vector::Zero();
      double misfit = 0;
      for (const EdgeSample& sample : line.samples) {
        const double error = lens.distance(fits.back(), sample.at) / unit;
        Vector gradient;
        for (int k = 0; k < unknowns; ++k) {
          gradient[k] = (lenses[k].distance(fits[k], sample.at) / unit - error) / nudge;
        }
        own_curvature += sample.weight * gradient * gradient.transpose();
        own_slope += sample.weight * error * gradient;
        misfit += sample.weight * squared(error) / line.weight;
      }
      if (const double share = 1 / (1 + misfit / squared(cauchy_width)) / points_in_sample;
          own_curvature.allFinite() && share > 0) {
        curvature += share * own_curvature;
        slope += share * own_slope;
        scatter += squared(share) * own_slope * own_slope.transpose();
      }
    }
  }

  Eigen::Matrix3d own_covariance() const {
    return (curvature.bottomRightCorner<view_terms, view_terms>() + Eigen::Matrix3d::Identity())
        .inverse();
  }

  /// Takes the equations to those of the lens alone.
  Eigen::Matrix<double, lens_terms, unknowns> elimination() const {
    Eigen::Matrix<double, lens_terms, unknowns> rows;
    rows << LensMatrix::Identity(),
        -curvature.topRightCorner<lens_terms, view_terms>() * own_covariance();
    return rows;
  }
};

struct Reduced {
  LensMatrix curvature;
  LensVector slope;
  LensMatrix scatter;

  explicit Reduced(const Equations& view) {
    const auto rows = view.elimination();
    curvature = rows.lazyProduct(view.curvature.leftCols<lens_terms>());
    slope = rows.lazyProduct(view.slope);
    scatter = rows.lazyProduct(view.scatter).eval().lazyProduct(rows.transpose());
  }
};

/// What the log of the focal length is uncertain by, since no real texture is quite square.
double variance_from_skew(const std::vector<LineView>& views) {
  double information = 1;
  for (const LineView& view : views) {
    if (view.axes) {  // The cosine between the axes changes with it at this rate.
      information += squared(2 * (*view.axes)(2, 0) * (*view.axes)(2, 1) / skew_spread);
    }
  }
  return 1 / information;
}

/// Huber's sandwich over the lines, plus the jackknife over the views.
LensMatrix covariance_of(const std::vector<Equations>& views, const LensMatrix& curvature,
                         const LensMatrix& prior) {
  LensMatrix scatter = prior;
  LensMatrix jackknife = LensMatrix::Zero();
  for (const Equations& view : views) {
    const Reduced own(view);
    scatter += squared(shared_faults) * own.scatter;
    if (views.size() > 2) {
      const LensVector without = LensMatrix(curvature - own.curvature).inverse() * own.slope;
      jackknife += without * without.transpose();
    }
  }
  const LensMatrix inverse = curvature.inverse();
  return inverse * scatter * inverse + jackknife;
}

}  // namespace

Adjustment adjust(std::vector<LineView>& views, DivisionLens& lens, const LensBelief& belief,
                  double tolerance) {
  constexpr double longest_step = 0.15;
  const LensMatrix prior = belief.spreads.cwiseAbs2().cwiseInverse().asDiagonal();
  for (LineView& view : views) {
    view.lines = find_plumb_lines(view.edges, lens, tolerance);
  }
  Adjustment found;
  for (int step = 0; step < steps; ++step) {
    std::vector<double> residuals;
    for (LineView& view : views) {
      const std::vector<double> own = assign_axes(view, lens, tolerance);
      residuals.insert(residuals.end(), own.begin(), own.end());
    }
    found.residual = std::max(least_residual, quantile(residuals, 0.5));
    std::vector<Equations> equations;
    LensMatrix curvature = prior;
    LensVector slope = prior * difference(lens, belief.mean);
    for (const LineView& view : views) {
      const Reduced own(equations.emplace_back(view, lens, found.residual));
      curvature += own.curvature;
      slope += own.slope;
    }
    LensVector change = -curvature.inverse() * slope;
    change *= std::min(1.0, longest_step / change.lpNorm<Eigen::Infinity>());
    lens = moved(lens, change);
    found.covariance = covariance_of(equations, curvature, prior);
    for (std::size_t i = 0; i < views.size(); ++i) {
      const Equations& own = equations[i];
      if (auto& axes = views[i].axes) {
        axes =
            turned(*axes, -own.own_covariance() *
                              (own.slope.tail<view_terms>() +
                               own.curvature.bottomLeftCorner<view_terms, lens_terms>() * change));
      }
    }
  }
  found.covariance(LensTerms::log_focal_length, LensTerms::log_focal_length) +=
      variance_from_skew(views);
  return found;
}

}  // namespace tilt::detail
