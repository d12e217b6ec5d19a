#include "rectify/warp.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace tilt::detail {
namespace {

constexpr int most_halvings = 8;
constexpr int coarse_side = 9;  // Nodes that show all of a warp's shape.

/// How far a step takes the patch's corners, in samples.
double travel(const Pose& step, Size samples) {
  const double taper = std::abs(step.taper[0]) + std::abs(step.taper[1]);
  return std::max((std::abs(step.turn[0]) * samples.width + taper * samples.height) / 2,
                  (std::abs(step.turn[1]) * samples.height + taper * samples.width) / 2);
}

/// A curve near one of its points.
class Tangent {
 public:
  Tangent(const CurveProjection& curve, Point node) : place_(curve.at(node.x, node.y)) {
    constexpr double nudge = 1e-3;
    x_axis_ = (1 / nudge) * from_place(curve.at(node.x + nudge, node.y));
    y_axis_ = (1 / nudge) * from_place(curve.at(node.x, node.y + nudge));
  }

  /// False where the patch is mirrored, folded or behind the camera.
  bool faces_forward() const { return place_.nearness > 0 && cross(x_axis_, y_axis_) > 0; }

  /// The move over the patch that leads to a place nearby.
  Point move_to(const Place<double>& other) const {
    const Point move = from_place(other);
    return faces_forward()
               ? (1 / cross(x_axis_, y_axis_)) * Point{cross(move, y_axis_), cross(x_axis_, move)}
               : Point{};
  }

 private:
  Point from_place(const Place<double>& other) const {
    return {other.x - place_.x, other.y - place_.y};
  }

  Place<double> place_;
  Point x_axis_;
  Point y_axis_;
};

Step scaled(Step step, double share) {
  for (double& distance : step) {
    distance *= share;
  }
  return step;
}

}  // namespace

Pose PlanarWarp::change_for(const Step& step) const {
  Pose change;
  for (std::size_t i = 0; i < directions_.size(); ++i) {
    change = moved(change, directions_[i], step[i]);
  }
  return change;
}

Curve PlanarWarp::curve(Size samples, const Step& step) const {
  Curve plane;
  plane.to_image = patch_transform(moved(pose, change_for(step), 1), window_, samples);
  return plane;
}

double PlanarWarp::advance(const Step& step, Size samples) {
  const Pose change = change_for(step);
  double share = std::min(1.0, longest_step / travel(change, samples));
  for (int halvings = 0; halvings < most_halvings; ++halvings, share /= 2) {
    if (is_admissible(moved(pose, change, share))) {
      pose = moved(pose, change, share);
      return share * travel(change, samples);
    }
  }
  return 0;
}

double CurvedWarp::advance(const Step& step, Size samples) {
  const CurveProjection before(curve(samples));
  const CurveProjection after(curve(samples, step));
  double most = 0;
  double sum = 0;
  const std::vector<Point> nodes = mesh_nodes(samples, coarse_side);
  for (const Point& node : nodes) {
    const double move = length_of(Tangent(before, node).move_to(after.at(node.x, node.y)));
    most = std::max(most, move);
    sum += move;
  }
  // A blank corner is held by nothing and never comes to rest, so the mean counts.
  const double share = std::min(1.0, longest_step / most);
  return sum > 0 ? share * take_safely(scaled(step, share)) * sum / nodes.size() : 0;
}

double CurvedWarp::take_safely(Step step) {
  constexpr Size samples{100, 100};
  const std::vector<Point> nodes = mesh_nodes(samples, coarse_side);
  for (int halvings = 0; halvings < most_halvings; ++halvings, step = scaled(step, 0.5)) {
    const CurveProjection after(curve(samples, step));
    if (allows(step) && std::all_of(nodes.begin(), nodes.end(), [&](Point node) {
          return Tangent(after, node).faces_forward();
        })) {
      take(step);
      return std::ldexp(1.0, -halvings);
    }
  }
  return 0;
}

std::vector<Point> mesh_nodes(Size samples, int side) {
  std::vector<Point> nodes;
  for (int j = 0; j < side; ++j) {
    for (int i = 0; i < side; ++i) {
      nodes.push_back({(samples.width + 1.0) * i / (side - 1) - 1,
                       (samples.height + 1.0) * j / (side - 1) - 1});
    }
  }
  return nodes;
}

std::vector<std::vector<Point>> flows_of(const Warp& warp, Size samples,
                                         const std::vector<Point>& nodes) {
  constexpr double nudge = 1e-5;
  const CurveProjection now(warp.curve(samples));
  std::vector<Tangent> tangents;
  tangents.reserve(nodes.size());
  for (const Point& node : nodes) {
    tangents.emplace_back(now, node);
  }
  std::vector<std::vector<Point>> flows(warp.freedom());
  for (int direction = 0; direction < warp.freedom(); ++direction) {
    Step step{};
    step[direction] = nudge;
    const CurveProjection nudged(warp.curve(samples, step));
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      flows[direction].push_back((1 / nudge) *
                                 tangents[i].move_to(nudged.at(nodes[i].x, nodes[i].y)));
    }
  }
  return flows;
}

// Least squares on x·(gu + hv + 1) = au + bv + c and its like for y, in coordinates of order 1.
Transform nearest_homography(const Curve& curve, Size samples) {
  const CurveProjection projection(curve);
  const Transform from_patch = to_square(samples);
  const Place<double> middle = projection.at(samples.width / 2.0, samples.height / 2.0);
  const Place<double> corner = projection.at(0, 0);
  const double unit = std::hypot(corner.x - middle.x, corner.y - middle.y);
  using Row = Eigen::Matrix<double, 8, 1>;
  Eigen::Matrix<double, 8, 8> normal = Eigen::Matrix<double, 8, 8>::Zero();
  Row sum = Row::Zero();
  for (const Point& node : mesh_nodes(samples, coarse_side)) {
    const auto [u, v] = map_point(from_patch, node);
    const Place<double> place = projection.at(node.x, node.y);
    const double x = (place.x - middle.x) / unit;
    const double y = (place.y - middle.y) / unit;
    const Row for_x = (Row() << u, v, 1, 0, 0, 0, -x * u, -x * v).finished();
    const Row for_y = (Row() << 0, 0, 0, u, v, 1, -y * u, -y * v).finished();
    normal += for_x * for_x.transpose() + for_y * for_y.transpose();
    sum += x * for_x + y * for_y;
  }
  const Row h = normal.llt().solve(sum);
  return compose(scale_and_shift({unit, unit}, {middle.x, middle.y}),
                 compose({{{h[0], h[1], h[2]}, {h[3], h[4], h[5]}, {h[6], h[7], 1}}}, from_patch));
}

}  // namespace tilt::detail
