#include "paper/paper_mesh.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace tilt::detail {
namespace {

// Standard deviations. Lengths are in page widths.
constexpr double side_error = 0.0015;
constexpr double stroke_error = 0.016;  // Of a slope.
constexpr double guessed_corner_error = 0.05;
constexpr double given_corner_error = 0.0002;
// These two hold for a 300th of the page.
constexpr double patches = 300;
constexpr double usual_strain = 0.015;
constexpr double usual_curvature = 2;
constexpr double usual_shear = 0.01;
constexpr double usual_height_change = 0.04;  // Of its logarithm, from the flat page's.
constexpr double focal_share = 0.3;  // Of the lenses' spread: a bend could stand in for any lens.

constexpr double cauchy_width = 2;  // In deviations.
constexpr double damping = 10;

double cauchy_weight(double residual, double deviation) {
  return 1 / (squared(deviation) + squared(residual / cauchy_width));
}

double coordinate_of(Point point, int axis) { return axis == 0 ? point.x : point.y; }

}  // namespace

PaperMesh::PaperMesh(const Quad& corners, const LensPrior& lens)
    : lens_(lens), unit_(lens.focal_length), to_flat_(invert(square_to(corners))) {
  const Transform plane =
      compose(scale_and_shift({1 / unit_, 1 / unit_}, -1 / unit_ * lens.principal_point),
              square_to(corners));
  const auto column = [&](int k) { return Node(plane[0][k], plane[1][k], plane[2][k]); };
  const double scale = std::copysign(1 / column(0).norm(), plane[2][2]);
  for (int k = 0; k < 4; ++k) {
    nodes_.emplace_back(scale * (k % 2 * column(0) + (k < 2 ? 0 : 1) * column(1) + column(2)));
  }
  globals_[height] = std::log(column(1).norm() / column(0).norm());
}

PaperMesh::Spot PaperMesh::spot_at(Point place) const {
  const Point scaled{place.x * (grid_.width - 1), place.y * (grid_.height - 1)};
  const auto cell = [](double at, int nodes) {
    return at > 0 ? static_cast<int>(std::min(at, nodes - 2.0)) : 0;
  };
  const int i = cell(scaled.x, grid_.width);
  const int j = cell(scaled.y, grid_.height);
  const double s = scaled.x - i;
  const double t = scaled.y - j;
  Spot spot{place,
            {node_at(i, j), node_at(i + 1, j), node_at(i, j + 1), node_at(i + 1, j + 1)},
            {(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t},
            Node::Zero(),
            {},
            {}};
  const auto node = [&](int k) { return nodes_[spot.nodes[k]]; };
  for (int k = 0; k < 4; ++k) {
    spot.value += spot.shares[k] * node(k);
  }
  const Eigen::Vector2d seen = spot.value.head<2>() / spot.value.z();
  const auto in_image = [&](const Node& slope) {
    return Eigen::Vector2d((slope.head<2>() - seen * slope.z()) / spot.value.z());
  };
  Eigen::Matrix2d to_image;
  to_image << in_image((grid_.width - 1) *
                       ((1 - t) * (node(1) - node(0)) + t * (node(3) - node(2)))),
      in_image((grid_.height - 1) * ((1 - s) * (node(2) - node(0)) + s * (node(3) - node(1))));
  spot.from_image = to_image.inverse();
  spot.seen = lens_.principal_point + unit_ * Point{seen.x(), seen.y()};
  return spot;
}

// By Newton's method.
PaperMesh::Spot PaperMesh::spot_under(Point in_image) const {
  constexpr int most_steps = 6;
  constexpr double near_enough = 0.01;  // Pixels.
  Spot spot = spot_at(map_point(to_flat_, in_image));
  for (int step = 0; step < most_steps && length_of(in_image - spot.seen) > near_enough; ++step) {
    const Point miss = 1 / unit_ * (in_image - spot.seen);
    const Eigen::Vector2d move = spot.from_image * Eigen::Vector2d(miss.x, miss.y);
    spot = spot_at(spot.place + Point{move.x(), move.y()});
  }
  if (!(length_of(in_image - spot.seen) < 1 && spot.value.z() > 0)) {
    spot.place = {NAN, NAN};
  }
  return spot;
}

Point PaperMesh::place_of(Point in_image) const {
  return 2 * spot_under(in_image).place - Point{1, 1};
}

void PaperMesh::subdivide(int cells) {
  const double across = std::sqrt(cells * std::clamp(aspect_ratio(), 0.1, 10.0));
  const auto nodes_for = [&](double count) {
    return cells == 1 ? 2 : std::max(3, static_cast<int>(std::lround(count)) + 1);
  };
  const Size grid{nodes_for(across), nodes_for(cells / across)};
  std::vector<Node> nodes;
  for (int j = 0; j < grid.height; ++j) {
    for (int i = 0; i < grid.width; ++i) {
      nodes.push_back(spot_at({i / (grid.width - 1.0), j / (grid.height - 1.0)}).value);
    }
  }
  grid_ = grid;
  nodes_ = std::move(nodes);
}

void PaperMesh::add_slide(SparseRow& row, const Spot& spot, Point factors) {
  const Eigen::Vector2d slope =
      spot.from_image.transpose() * Eigen::Vector2d(factors.x, factors.y) / -spot.value.z();
  const Node by_value(slope.x(), slope.y(), -slope.dot(spot.value.head<2>()) / spot.value.z());
  for (int k = 0; k < 4; ++k) {
    for (int c = 0; c < 3; ++c) {
      row.add(3 * spot.nodes[k] + c, spot.shares[k] * by_value[c]);
    }
  }
}

void PaperMesh::add_outline(const PaperEvidence& evidence, double leniency,
                            EnvelopeSolver& solver) const {
  const auto pin = [&](Point in_image, int axis, double wanted, double deviation,
                       bool may_be_wrong) {
    const Spot spot = spot_under(in_image);
    const double length = axis == 0 ? 1 : 1 / aspect_ratio();
    const double residual = length * (coordinate_of(spot.place, axis) - wanted);
    if (!std::isnan(residual)) {
      SparseRow row;
      add_slide(row, spot, axis == 0 ? Point{length, 0} : Point{0, length});
      solver.add(row, residual, cauchy_weight(may_be_wrong ? residual / leniency : 0, deviation));
    }
  };
  for (int i = 0; i < 4; ++i) {
    const double right = i == 1 || i == 2 ? 1 : 0;
    const double bottom = i >= 2 ? 1 : 0;
    const double deviation = evidence.has_given_corners ? given_corner_error : guessed_corner_error;
    pin(evidence.corners[i], 0, right, deviation, false);
    pin(evidence.corners[i], 1, bottom, deviation, false);
    for (const Point point : evidence.sides[i]) {
      pin(point, 1 - i % 2, right, side_error, true);
    }
  }
}

double PaperMesh::misfit(const PaperEvidence& evidence) const {
  double squares = 0;
  int count = 0;
  for (int i = 0; i < 4; ++i) {
    for (const Point point : evidence.sides[i]) {
      const double off = (std::abs(coordinate_of(place_of(point), 1 - i % 2)) - 1) / 2;
      squares += std::isnan(off) ? 1 : squared(i % 2 == 0 ? off / aspect_ratio() : off);
      ++count;
    }
  }
  return std::sqrt(squares / std::max(count, 1));
}

void PaperMesh::add_strokes(const std::vector<Stroke>& strokes, double leniency,
                            EnvelopeSolver& solver) {
  constexpr double half_length = 0.012;
  constexpr double margin = 0.02;  // The outline is measured better by itself.
  const double page_width = length_of(spot_at({1, 0.5}).seen - spot_at({0, 0.5}).seen);
  const double reach = half_length * page_width * std::min(1.0, 1 / aspect_ratio());
  const double page_height = 1 / aspect_ratio();
  double all = 0;
  double agreeing = 0;
  for (const Stroke& stroke : strokes) {
    const Spot from = spot_under(stroke.middle - reach * stroke.direction);
    const Spot to = spot_under(stroke.middle + reach * stroke.direction);
    const Point way = to.place - from.place;
    const Point middle = from.place + 0.5 * way;
    if (!(std::abs(middle.x - 0.5) < 0.5 - margin && std::abs(middle.y - 0.5) < 0.5 - margin)) {
      continue;
    }
    const Point on_page{way.x, way.y * page_height};
    const double residual = std::remainder(angle_of(on_page) - stroke.axis * pi / 2, pi);
    const Point by_way = page_height / dot(on_page, on_page) * Point{-way.y, way.x};
    SparseRow row;
    add_slide(row, to, by_way);
    add_slide(row, from, -1 * by_way);
    row.add(unknown_of(height), by_way.y * way.y);
    const double trust = squared(stroke_error) * cauchy_weight(residual / leniency, stroke_error);
    const double weight = squared(stroke.weight);
    solver.add(row, residual, weight * trust / squared(stroke_error));
    all += weight;
    agreeing += weight * trust;
  }
  agreement_ = all > 0 ? agreeing / all : 0;
}

double PaperMesh::cell_weight() const { return patches / ((grid_.width - 1) * (grid_.height - 1)); }

/// The first fundamental form of a cell must be that of the flat page.
void PaperMesh::add_stretch(int i, int j, EnvelopeSolver& solver) const {
  const Node metric(1, 1, std::exp(2 * globals_[focal]));
  const double by_axis[2] = {(grid_.width - 1) / 2.0, (grid_.height - 1) / 2.0 * aspect_ratio()};
  const auto share = [&](int axis, int k) {
    return ((axis == 0 ? k % 2 : k / 2) * 2 - 1) * by_axis[axis];
  };
  const auto node = [&](int k) { return node_at(i + k % 2, j + k / 2); };
  Node tangents[2] = {Node::Zero(), Node::Zero()};
  for (int k = 0; k < 4; ++k) {
    tangents[0] += share(0, k) * nodes_[node(k)];
    tangents[1] += share(1, k) * nodes_[node(k)];
  }
  for (const auto& [a, b] : {std::pair{0, 0}, {1, 1}, {0, 1}}) {
    const Node products = tangents[a].cwiseProduct(tangents[b]).cwiseProduct(metric);
    SparseRow row;
    for (int k = 0; k < 4; ++k) {
      const Node slope =
          (share(a, k) * tangents[b] + share(b, k) * tangents[a]).cwiseProduct(metric);
      for (int c = 0; c < 3; ++c) {
        row.add(3 * node(k) + c, slope[c]);
      }
    }
    row.add(unknown_of(height), -(a + b) * products.sum());
    row.add(unknown_of(focal), 2 * products.z());
    row.add(unknown_of(shear), a == b ? 0 : -1);
    const double residual = products.sum() - (a == b ? 1 : globals_[shear]);
    solver.add(row, residual, cell_weight() / squared((a == b ? 2 : 1) * usual_strain));
  }
}

/// A thin plate's second differences. Their weight falls off, so that a fold stays sharp.
void PaperMesh::add_bends(int i, int j, EnvelopeSolver& solver) const {
  struct Tap {
    int x, y;
    double share;
  };
  const double across = grid_.width - 1;
  const double down = (grid_.height - 1) * aspect_ratio();
  const Node metric(1, 1, std::exp(globals_[focal]));
  const auto add = [&](std::initializer_list<Tap> taps, double scale) {
    Node bend = Node::Zero();
    for (const Tap& tap : taps) {
      if (i + tap.x >= grid_.width || j + tap.y >= grid_.height) {
        return;
      }
      bend += scale * tap.share * nodes_[node_at(i + tap.x, j + tap.y)].cwiseProduct(metric);
    }
    const double stiffness =
        nodes_.size() == 4 ? 1e6 : 1 / std::hypot(1.0, bend.norm() / usual_curvature);
    for (int c = 0; c < 3; ++c) {
      SparseRow row;
      for (const Tap& tap : taps) {
        row.add(3 * node_at(i + tap.x, j + tap.y) + c, scale * tap.share * metric[c]);
      }
      solver.add(row, bend[c], stiffness * cell_weight() / squared(usual_curvature));
    }
  };
  add({{0, 0, 1}, {1, 0, -2}, {2, 0, 1}}, across * across);
  add({{0, 0, 1}, {0, 1, -2}, {0, 2, 1}}, down * down);
  add({{0, 0, 1}, {1, 0, -1}, {0, 1, -1}, {1, 1, 1}}, std::sqrt(2) * across * down);
}

void PaperMesh::add_priors(EnvelopeSolver& solver) const {
  for (const auto& [global, deviation] : {std::pair{shear, usual_shear},
                                          {focal, lens_.spread * focal_share},
                                          {height, nodes_.size() == 4 ? 1 : usual_height_change}}) {
    SparseRow row;
    row.add(unknown_of(global), 1);
    solver.add(row, globals_[global] - expected_[global], 1 / squared(deviation));
  }
}

void PaperMesh::fit(const PaperEvidence& evidence, int cells, int steps) {
  constexpr double longest_step = 0.1;
  constexpr double first_leniency = 4;
  if (nodes_.size() == 4) {  // Wrinkles could otherwise take up any length.
    expected_[height] = globals_[height];
  }
  subdivide(cells);
  for (int step = 0; step < steps; ++step) {
    // Graduated non-convexity: what a coarser mesh could not follow is no outlier yet.
    const double leniency = 1 + first_leniency * (steps - 1 - step) / steps;
    EnvelopeSolver solver(unknown_of(height), 3 * (2 * grid_.width + 3), global_count);
    add_outline(evidence, leniency, solver);
    add_strokes(evidence.strokes, leniency, solver);
    add_priors(solver);
    for (int j = 0; j < grid_.height; ++j) {
      for (int i = 0; i < grid_.width; ++i) {
        add_bends(i, j, solver);
        if (i + 1 < grid_.width && j + 1 < grid_.height) {
          add_stretch(i, j, solver);
        }
      }
    }
    Eigen::VectorXd move = std::move(solver).solve(damping * cell_weight());
    if (!move.allFinite()) {
      return;
    }
    move *= longest_step / std::max(longest_step, move.cwiseAbs().maxCoeff());
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      nodes_[k] += move.segment<3>(3 * static_cast<Eigen::Index>(k));
    }
    globals_ += move.tail<global_count>();
  }
}

Curve PaperMesh::curve() const {
  const auto seen = [&](double u, double v) { return spot_at({u, v}).seen; };
  Curve curve;
  curve.to_image = compose(square_to({seen(0, 0), seen(1, 0), seen(1, 1), seen(0, 1)}),
                           scale_and_shift({0.5, 0.5}, {0.5, 0.5}));
  if (nodes_.size() == 4) {
    return curve;
  }
  const Transform back = invert(curve.to_image);
  curve.shift_grid = grid_;
  for (int j = 0; j < grid_.height; ++j) {
    for (int i = 0; i < grid_.width; ++i) {
      const Point place{i / (grid_.width - 1.0), j / (grid_.height - 1.0)};
      curve.shifts.push_back(map_point(back, seen(place.x, place.y)) - 2 * place + Point{1, 1});
    }
  }
  return curve;
}

}  // namespace tilt::detail
