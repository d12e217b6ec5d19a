#include "rectify/cylinder_warp.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <utility>

namespace tilt::detail {
namespace {

constexpr int terms = Curve::bend_terms;
constexpr int arc_steps = 64;  // Chords that are within 10⁻⁴ of a half circle's length.

double arc_node(int index) { return 2.0 * index / arc_steps - 1; }

/// Σ weights[k − 1]·Pₖ(s) for k from 1. Legendre's polynomials have a mean of 0, so the patch keeps
/// its place and area.
double legendre_sum(const double* weights, int count, double s) {
  double sum = 0;
  double last = 1;
  double value = s;
  for (int k = 1; k <= count; ++k) {
    sum += weights[k - 1] * value;
    last = std::exchange(value, ((2 * k + 1) * s * value - k * last) / (k + 1));
  }
  return sum;
}

}  // namespace

CylinderWarp::CylinderWarp(const Transform& plane, int axis, Point principal_point, double unit)
    : axis_(axis), principal_point_(principal_point), unit_(unit) {
  const Transform h = compose(invert(scale_and_shift({unit, unit}, principal_point)), plane);
  const auto column = [&](int j) { return Vector(h[0][j], h[1][j], h[2][j]); };
  surface_.spine.fill(Vector::Zero());
  surface_.spine[0] = column(2);
  surface_.spine[1] = column(axis);
  surface_.rulings = column(1 - axis);
}

CylinderWarp::Vector CylinderWarp::Surface::at(double s, double t) const {
  Vector sum = spine[0] + t * rulings;
  double last = 1;
  double value = s;
  for (int k = 1; k < terms; ++k) {
    sum += value * spine[k];
    last = std::exchange(value, 2 * s * value - last);
  }
  return sum;
}

CylinderWarp::Series CylinderWarp::series_through(const std::function<Vector(double)>& function) {
  Series series;
  series.fill(Vector::Zero());
  for (int node = 0; node < terms; ++node) {
    const double angle = pi * (node + 0.5) / terms;
    const Vector value = function(std::cos(angle));
    for (int k = 0; k < terms; ++k) {
      series[k] += (k == 0 ? 1.0 : 2.0) / terms * std::cos(k * angle) * value;
    }
  }
  return series;
}

// Two rulings fix V. The ends of each other one, as directions, then fix its A: they are A ± V.
CylinderWarp::Surface CylinderWarp::with_rulings(const std::function<Vector(double, double)>& end) {
  constexpr double apart = 0.6;  // Wide, yet inside the patch after a slant.
  const auto line = [&](double s) -> Vector { return end(s, -1).cross(end(s, 1)); };
  Vector rulings = line(-apart).cross(line(apart));
  const auto spine_at = [&](double s) -> Vector {
    const Vector top = end(s, -1);
    const Vector bottom = end(s, 1);
    const Vector normal = top.cross(bottom);
    // b·bottom − a·top = 2V, and A = (a·top + b·bottom)/2.
    const double a = -rulings.cross(bottom).dot(normal) / normal.squaredNorm();
    const double b = top.cross(rulings).dot(normal) / normal.squaredNorm();
    return a * top + b * bottom;
  };
  rulings /= spine_at(0).z();
  return {series_through(spine_at), rulings};
}

CylinderWarp::Surface CylinderWarp::displaced(
    const std::function<Point(double, double)>& source) const {
  return with_rulings([&](double s, double t) {
    const Point from = source(s, t);
    return surface_.at(from.x, from.y);
  });
}

void CylinderWarp::pass_through(const std::function<Point(Point)>& to_image) {
  surface_ = with_rulings([&](double s, double t) {
    const Point seen =
        1 / unit_ * (to_image(axis_ == 0 ? Point{s, t} : Point{t, s}) - principal_point_);
    return Vector(seen.x, seen.y, 1);
  });
}

CylinderWarp::Surface CylinderWarp::after(const Step& step) const {
  const double slant = frees_rulings_ ? step[2 * degree_] : 0;
  const double convergence = frees_rulings_ ? step[2 * degree_ + 1] : 0;
  return displaced([&](double s, double t) {
    return Point{
        s + t * (slant - convergence * s),
        t + legendre_sum(&step[0], degree_, s) + t * legendre_sum(&step[degree_], degree_, s)};
  });
}

void CylinderWarp::turn_rulings(double slant, double convergence) {
  const bool were_free = std::exchange(frees_rulings_, true);
  Step step{};
  step[2 * degree_] = slant;
  step[2 * degree_ + 1] = convergence;
  take_safely(step);
  frees_rulings_ = were_free;
}

Curve CylinderWarp::curve(Size samples, const Step& step) const {
  constexpr Transform exchange{{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}};
  const auto in_pixels = [&](const Vector& p) {
    return std::array{unit_ * p.x() + principal_point_.x * p.z(),
                      unit_ * p.y() + principal_point_.y * p.z(), p.z()};
  };
  const Surface surface = after(step);
  Curve cylinder;
  cylinder.to_surface = axis_ == 0 ? to_square(samples) : compose(exchange, to_square(samples));
  for (int i = 0; i < 3; ++i) {
    cylinder.to_image[i] = {in_pixels(surface.spine[1])[i], in_pixels(surface.rulings)[i],
                            in_pixels(surface.spine[0])[i]};
  }
  std::transform(surface.spine.begin() + 2, surface.spine.end(), cylinder.bend.begin() + 2,
                 in_pixels);
  return cylinder;
}

CylinderWarp::Vector CylinderWarp::in_space(const Vector& seen, double focal_length) const {
  return {seen.x(), seen.y(), seen.z() * focal_length / unit_};
}

std::function<double(double)> CylinderWarp::askew() const {
  constexpr int count = 4;  // Long chords, since the spine's depth is noisy from point to point.
  std::array<Vector, count> chords;
  for (int i = 0; i < count; ++i) {
    chords[i] = surface_.at(2.0 * (i + 1) / count - 1, 0) - surface_.at(2.0 * i / count - 1, 0);
  }
  return [this, chords](double focal_length) {
    const Vector rulings = in_space(surface_.rulings, focal_length);
    double sum = 0;
    for (const Vector& seen : chords) {
      const Vector chord = in_space(seen, focal_length);
      sum += squared(chord.dot(rulings)) / chord.squaredNorm();
    }
    return sum / count / rulings.squaredNorm();
  };
}

double CylinderWarp::unroll(double focal_length) {
  const Vector rulings = in_space(surface_.rulings, focal_length);
  std::array<double, arc_steps + 1> lengths{};
  for (int i = 0; i < arc_steps; ++i) {
    const Vector chord = surface_.at(arc_node(i + 1), 0) - surface_.at(arc_node(i), 0);
    lengths[i + 1] = lengths[i] + in_space(chord, focal_length).cross(rulings.normalized()).norm();
  }
  surface_.spine = series_through([&](double s) {
    const double wanted = (s + 1) / 2 * lengths.back();
    const auto next = std::upper_bound(lengths.begin() + 1, lengths.end() - 1, wanted);
    const double share = (wanted - next[-1]) / (next[0] - next[-1]);
    return surface_.at(
        arc_node(static_cast<int>(next - lengths.begin()) - 1) + share * 2 / arc_steps, 0);
  });
  const double ratio = lengths.back() / (2 * rulings.norm());
  return axis_ == 0 ? ratio : 1 / ratio;
}

}  // namespace tilt::detail
