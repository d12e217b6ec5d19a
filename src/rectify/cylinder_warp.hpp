#pragma once

// A generalised cylinder, after Zhang, Liang and Ma. Its straight lines, the *rulings*, meet in one
// vanishing point V. In homogeneous coordinates its point (s, t) is at A(s) + tV, where A is the
// *spine*. Through a known camera that is also its shape in space.

#include <Eigen/Core>
#include <functional>

#include "rectify/warp.hpp"

namespace tilt::detail {

class CylinderWarp final : public CurvedWarp {
 public:
  /// Starts flat. `plane` maps the square [−1, 1]² to the image, and the surface will bend along
  /// the square's `axis`.
  CylinderWarp(const Transform& plane, int axis, Point principal_point, double unit);

  /// Takes the rulings, and their ends, from another map of the square to the image.
  void pass_through(const std::function<Point(Point)>& to_image);

  using Warp::curve;
  int freedom() const override { return 2 * degree_ + (frees_rulings_ ? 2 : 0); }
  Curve curve(Size samples, const Step& step) const override;

  int axis() const { return axis_; }

  /// The lines across the rulings may shift and spread by polynomials, of a degree up to 6.
  void set_freedom(int highest_power, bool frees_rulings) {
    degree_ = highest_power;
    frees_rulings_ = frees_rulings;
  }

  /// Lets the rulings follow the lines s·(1 − convergence·t) + slant·t, and keeps the other lines.
  void turn_rulings(double slant, double convergence);

  /// The mean square of the cosine between the spine and the rulings in space, for each focal
  /// length. The true one makes it 0.
  std::function<double(double)> askew() const;

  /// Makes s run evenly along the surface. Returns the patch's true width over its height.
  double unroll(double focal_length);

 private:
  using Vector = Eigen::Vector3d;
  using Series = std::array<Vector, Curve::bend_terms>;  // Chebyshev's coefficients.

  struct Surface {
    Series spine;
    Vector rulings;

    Vector at(double s, double t) const;
  };

  static Series series_through(const std::function<Vector(double s)>& function);
  /// `end(s, ±1)` are the ends of the ruling at s.
  static Surface with_rulings(const std::function<Vector(double s, double t)>& end);
  /// The surface whose (s, t) lies where this one has `source(s, t)`.
  Surface displaced(const std::function<Point(double s, double t)>& source) const;
  Surface after(const Step& step) const;
  void take(const Step& step) override { surface_ = after(step); }
  Vector in_space(const Vector& seen, double focal_length) const;

  int axis_;
  Point principal_point_;  // The surface's coordinates are about it, in this unit.
  double unit_;
  Surface surface_;
  int degree_ = 1;
  bool frees_rulings_ = true;
};

}  // namespace tilt::detail
