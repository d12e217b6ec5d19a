#include "detect/facade/street_camera.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// How people hold a camera.
constexpr double most_roll = 25 * degree;
constexpr double roll_spread = 1.5 * most_roll;  // Of a biweight, which leaves that roll a third.
constexpr double most_pitch = 60 * degree;
constexpr double steepest_vertical = 40 * degree;  // In the picture, from its own vertical.

// How far a wall's horizontals seem to rise from the horizon: walls are level, but a lens bends
// them, and a crop moves the principal point. The first spread is for the search.
constexpr double rise_spread = 3 * degree;
constexpr double level_spread = 0.7 * degree;
constexpr double corner_spread = 1.5 * degree;  // Most walls meet at right angles.
constexpr double near_square = 12 * degree;     // Further off, a corner is not meant to be square.

constexpr int most_horizontals = 3;   // Two walls of a corner, and one more street.
constexpr double least_share = 0.12;  // Of the first horizontal's support, for a further one.
// In spreads: a point further off the horizon is a roof's, and a line further off a point is
// free.
constexpr double outlying = 4;
constexpr int fitting_rounds = 12;  // Lines change families in the first few.

constexpr double settled_step = 0.005 * degree;  // Far below what the lines can tell.

// The unknowns: roll, pitch, log zoom, and for each horizontal its bearing and rise.
constexpr int roll = 0, pitch = 1, log_zoom = 2;
constexpr int bearing(int horizontal) { return 3 + 2 * horizontal; }
constexpr int rise(int horizontal) { return 4 + 2 * horizontal; }
constexpr int unknowns = bearing(most_horizontals);
using State = Eigen::Matrix<double, unknowns, 1>;
using Square = Eigen::Matrix<double, unknowns, unknowns>;

/// From the world, whose y axis is vertical, to the camera.
Eigen::Matrix3d attitude(const State& state) {
  return (Eigen::AngleAxisd(state[roll], Eigen::Vector3d::UnitZ()) *
          Eigen::AngleAxisd(state[pitch], Eigen::Vector3d::UnitX()))
      .toRotationMatrix();
}

/// Family 0 is the verticals.
Vanishing point_of(const State& state, int family) {
  Eigen::Vector3d world = Eigen::Vector3d::UnitY();
  if (family > 0) {
    const double around = state[bearing(family - 1)];
    world = {std::cos(around), state[rise(family - 1)], std::sin(around)};
  }
  Eigen::Vector3d seen = attitude(state) * world;
  seen.z() /= std::exp(state[log_zoom]);
  return seen.normalized();
}

double zenith_prior(const Vanishing& point) {
  const bool is_upright = std::abs(point.x()) < std::tan(most_roll) * std::abs(point.y()) &&
                          std::abs(point.z()) < std::sin(most_pitch);
  return is_upright ? biweight(std::atan(point.x() / point.y()), roll_spread) : 0;
}

/// High if some plausible lens puts the point on the horizon.
double horizon_prior(const Vanishing& point, const Vanishing& zenith, double zoom_spread) {
  const double per_zoom = 2 * point.z() * zenith.z();
  const double misfit = point.dot(zenith) / length_of({rise_spread, per_zoom * zoom_spread});
  return biweight(misfit, outlying);
}

/// Gauss-Newton's equations for a step.
struct Equations {
  Square curvature = Square::Identity();  // Damps what nothing else fixes.
  State slope = State::Zero();

  void add_prior(const State& direction, double error, double spread) {
    curvature += direction * direction.transpose() / squared(spread);
    slope += direction * error / squared(spread);
  }

  /// One that gives way to strong evidence against it, by Cauchy's weight.
  void add_soft_prior(const State& direction, double error, double spread) {
    add_prior(direction, error, std::hypot(spread, error));
  }

  void add_family(const State& state, int family, const Lines& lines) {
    constexpr double nudge = 1e-6;
    // Lines share the faults of their building and lens, so many are worth little more than few.
    constexpr double independent_lines = 40;
    const Vanishing point = point_of(state, family);
    Eigen::Matrix<double, 3, unknowns> jacobian;
    for (int i = 0; i < unknowns; ++i) {
      jacobian.col(i) = (point_of(state + nudge * State::Unit(i), family) - point) / nudge;
    }
    const Eigen::Matrix3d misses =
        misses_near(point, lines) / (1 + lines.size() / independent_lines);
    curvature += jacobian.transpose().lazyProduct(misses.lazyProduct(jacobian));
    slope += jacobian.transpose() * (misses * point);
  }
};

Equations equations_at(const State& state, int horizontals, const Lines& lines,
                       double zoom_spread) {
  // A line belongs to the point that it aims at best.
  std::vector<Vanishing> points;
  for (int family = 0; family <= horizontals; ++family) {
    points.push_back(point_of(state, family));
  }
  Equations equations;
  for (int family = 0; family <= horizontals; ++family) {
    const Target own(points[family]);
    Lines members = inliers_of(points[family], lines);
    for (int rival = 0; rival <= horizontals; ++rival) {
      if (rival != family) {
        members = members.subset([own, other = Target(points[rival])](const Line& line) {
          return line.aim(own) >= line.aim(other);
        });
      }
    }
    equations.add_family(state, family, members);
  }
  equations.add_prior(State::Unit(log_zoom), state[log_zoom], zoom_spread);
  for (int i = 0; i < horizontals; ++i) {
    equations.add_soft_prior(State::Unit(rise(i)), state[rise(i)], level_spread);
    for (int j = 0; j < i; ++j) {
      const double off_square = std::remainder(state[bearing(i)] - state[bearing(j)] + pi / 2, pi);
      if (std::abs(off_square) < near_square) {
        equations.add_soft_prior(State::Unit(bearing(i)) - State::Unit(bearing(j)), off_square,
                                 corner_spread);
      }
    }
  }
  return equations;
}

Lines without_family(const Lines& lines, const Vanishing& point) {
  return lines.subset([taken = Target(point)](const Line& line) {
    return std::abs(line.miss(taken)) > static_cast<float>(outlying) * line.uncertainty;
  });
}

/// How far the principal point must move along the vertical, to put a point on the horizon.
Point shift_for(const Vanishing& point, const Vanishing& zenith) {
  const Point up = unit_at(std::atan2(zenith.y(), zenith.x()));
  return point.dot(zenith) /
         (point.z() * dot(up, {zenith.x(), zenith.y()}) +
          zenith.z() * dot(up, {point.x(), point.y()})) *
         up;
}

/// If the boldest wall's lines meet far from the horizon, the picture's middle is not the lens's.
std::optional<Point> find_shift(const Lines& level_lines, const Vanishing& zenith,
                                const std::vector<Vanishing>& horizontals, double zoom_spread) {
  constexpr double most_shift = 0.6;  // Focal lengths.
  constexpr double clearly_more = 2;  // Times the support. A roof or a stair seldom has that.
  const auto excess = [&](const Vanishing& point) {
    return support_for(point, level_lines) - chance_support(point, level_lines);
  };
  const double to_beat = horizontals.empty()
                             ? 0
                             : clearly_more * excess(horizontals.front()) *
                                   horizon_prior(horizontals.front(), zenith, zoom_spread);
  double all = 0;
  for (int i = 0; i < level_lines.size(); ++i) {
    all += level_lines[i].length;
  }
  const auto boldest = to_beat > all / 2
                           ? std::nullopt
                           : find_vanishing_point(level_lines, [&](const Vanishing& point) {
                               return length_of(shift_for(point, zenith)) < most_shift ? 1 : 0;
                             });
  return boldest && excess(*boldest) > std::max(to_beat, all / 5)
             ? std::optional(shift_for(*boldest, zenith))
             : std::nullopt;
}

Vanishing moved(const Vanishing& point, Point by) {
  return (point + point.z() * Eigen::Vector3d(by.x, by.y, 0)).normalized();
}

std::vector<Vanishing> find_horizontals(Lines lines, const Vanishing& zenith, double zoom_spread) {
  std::vector<Vanishing> horizontals;
  double first_support = 0;
  while (horizontals.size() < most_horizontals) {
    lines = without_family(lines, horizontals.empty() ? zenith : horizontals.back());
    const auto next = find_vanishing_point(
        lines, [&](const Vanishing& point) { return horizon_prior(point, zenith, zoom_spread); });
    const double support = next ? support_for(*next, lines) - chance_support(*next, lines) : 0;
    if (!next || support <= least_share * first_support) {
      break;
    }
    first_support = std::max(first_support, support);
    horizontals.push_back(*next);
  }
  return horizontals;
}

State state_from(Vanishing zenith, const std::vector<Vanishing>& horizontals) {
  zenith *= zenith.y() < 0 ? -1 : 1;
  State state = State::Zero();
  state[roll] = std::atan2(-zenith.x(), zenith.y());
  state[pitch] = std::asin(zenith.z());
  for (int i = 0; i < static_cast<int>(horizontals.size()); ++i) {
    const Eigen::Vector3d world = attitude(state).transpose() * horizontals[i];
    state[bearing(i)] = std::atan2(world.z(), world.x());
    state[rise(i)] = world.y() / std::hypot(world.x(), world.z());
  }
  return state;
}

std::optional<StreetCamera> fit_shifted(const Lines& lines, double zoom_spread, Point shift) {
  Lines about_it;
  for (int i = 0; i < lines.size(); ++i) {
    Line line = lines[i];
    line.x -= static_cast<float>(shift.x);
    line.y -= static_cast<float>(shift.y);
    about_it.add(line);
  }
  std::optional<StreetCamera> camera = fit_street_camera(about_it, zoom_spread, false);
  if (camera) {
    camera->shift = shift;
    camera->zenith = moved(camera->zenith, shift);
    for (Vanishing& point : camera->horizontals) {
      point = moved(point, shift);
    }
  }
  return camera;
}

}  // namespace

std::optional<StreetCamera> fit_street_camera(const Lines& lines, double zoom_spread,
                                              bool may_be_shifted) {
  const auto is_steep = [](const Line& line) {
    return std::abs(line.dx) < std::sin(steepest_vertical);
  };
  const auto zenith = find_vanishing_point(lines.subset(is_steep), zenith_prior);
  const auto horizontals =
      zenith ? find_horizontals(lines, *zenith, zoom_spread) : std::vector<Vanishing>{};
  if (const auto shift = zenith && may_be_shifted ? find_shift(without_family(lines, *zenith),
                                                               *zenith, horizontals, zoom_spread)
                                                  : std::nullopt) {
    return fit_shifted(lines, zoom_spread, *shift);
  }
  if (!zenith || horizontals.empty()) {
    return std::nullopt;
  }
  const auto count = static_cast<int>(horizontals.size());
  State state = state_from(*zenith, horizontals);
  Square covariance;
  for (int round = 0; round < fitting_rounds; ++round) {
    const Equations equations = equations_at(state, count, lines, zoom_spread);
    covariance = equations.curvature.ldlt().solve(Square::Identity());
    const State step = covariance * equations.slope;
    state -= step;
    if (step.lpNorm<Eigen::Infinity>() < settled_step) {
      break;
    }
  }
  StreetCamera camera{point_of(state, 0), {}, {}, {}};
  for (int i = 0; i < count; ++i) {
    camera.horizontals.push_back(point_of(state, i + 1));
    camera.rise_errors.push_back(std::sqrt(covariance(rise(i), rise(i))));
    camera.rises.push_back(state[rise(i)]);
  }
  return camera;
}

}  // namespace tilt::detail
