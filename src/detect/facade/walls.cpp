#include "detect/facade/walls.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "detect/facade/street_camera.hpp"
#include "features/camera.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// A line's direction is off by a fault in its ends, and by one in the building or the lens.
constexpr double end_precision = 0.35;  // Pixels of the fine image.
constexpr double building_precision = 0.35 * degree;
constexpr double shortest_line = 10;  // Pixels. Shorter ones are mostly leaves.

// A wall is where horizontals have verticals near them, unlike a road.
constexpr double neighbourhood = 0.08;    // In focal lengths.
constexpr double wall_tail = 0.04;        // The share of its lines left out at each side.
constexpr double deepest = 2;             // Times the median's distance: little is resolved beyond.
constexpr double lone_horizontal = 0.05;  // Its weight, where one among verticals has 1.
constexpr double near_ends = 0.4;         // Of a line's length from its middle.

// The rank follows the boldest rows of windows, and the lines know the wall better than that.
constexpr double wall_margin = 0.3 * degree;

Lines lines_of(const Overview& overview, const Transform& to_units) {
  Lines lines;
  for (const Segment& segment : overview.edges.segments) {
    if (segment.length >= shortest_line &&
        !is_on_frame(segment.from(), segment.to(), overview.fine.patch.size)) {
      const Point middle = map_point(to_units, segment.middle);
      lines.add(
          {static_cast<float>(middle.x), static_cast<float>(middle.y),
           static_cast<float>(segment.direction.x), static_cast<float>(segment.direction.y),
           static_cast<float>(to_units[0][0] * segment.length),
           static_cast<float>(length_of({building_precision, end_precision / segment.length}))});
    }
  }
  return lines;
}

struct Spot {
  Eigen::Vector3d at;
  double weight = 0;
};

/// Points along the horizontals, weighted by the verticals around them.
std::vector<Spot> wall_spots(const Lines& horizontals, const Lines& verticals) {
  std::vector<Spot> spots;
  for (int i = 0; i < horizontals.size(); ++i) {
    const Line line = horizontals[i];
    for (const double along : {-near_ends, near_ends}) {
      const Point at = line.at(along * line.length);
      const double near = length_near(at, neighbourhood, verticals);
      spots.push_back(
          {{at.x, at.y, 1},
           line.length / 2 * (near + lone_horizontal * neighbourhood) / (near + neighbourhood)});
    }
  }
  return spots;
}

struct Wall {
  Transform from_square{};
  double weight = 0;
};

/// The rectangle, on the plane with these vanishing points, that holds most of the spots.
Wall wall_over(const std::vector<Spot>& spots, const Vanishing& horizontal,
               const Vanishing& zenith) {
  // The plane has two halves in the picture, one each side of the line through those points.
  Eigen::Vector3d normal = horizontal.cross(zenith).normalized();
  Distribution sides;
  for (const Spot& spot : spots) {
    sides.add(normal.dot(spot.at), spot.weight);
  }
  const double usual_nearness = sides.quantile(0.5);
  normal *= usual_nearness < 0 ? -1 : 1;
  const Eigen::Vector3d to_x = zenith.cross(normal) / horizontal.dot(zenith.cross(normal));
  const Eigen::Vector3d to_y = horizontal.cross(normal) / zenith.dot(horizontal.cross(normal));

  Wall wall;
  Distribution xs;
  Distribution ys;
  for (const Spot& spot : spots) {
    if (const double nearness = normal.dot(spot.at);
        nearness > std::abs(usual_nearness) / deepest) {
      xs.add(to_x.dot(spot.at) / nearness, spot.weight);
      ys.add(to_y.dot(spot.at) / nearness, spot.weight);
      wall.weight += spot.weight;
    }
  }
  const double left = xs.quantile(wall_tail);
  const double top = ys.quantile(wall_tail);
  const Eigen::Vector3d x = (xs.quantile(1 - wall_tail) - left) * horizontal;
  const Eigen::Vector3d y = (ys.quantile(1 - wall_tail) - top) * zenith;
  const Eigen::Vector3d origin = normal + left * horizontal + top * zenith;
  for (int row = 0; row < 3; ++row) {
    wall.from_square[row] = {x[row], y[row], origin[row]};
  }
  return wall;
}

/// The spots to the left of a wall, or those to its right, or those above and below it: whichever
/// weigh most. Two buildings that flank a third are not one wall.
std::vector<Spot> beside(const Wall& taken, const std::vector<Spot>& spots) {
  Quad corners{{{0, 0}, {1, 0}, {1, 1}, {0, 1}}};
  for (Point& corner : corners) {
    corner = map_point(taken.from_square, corner);
  }
  const double sense = area_of(corners);
  std::array<std::vector<Spot>, 3> groups;
  std::array<double, 3> weights{};
  for (const Spot& spot : spots) {
    const auto is_beyond = [&](int side) {
      return sense * cross(corners[(side + 1) % 4] - corners[side],
                           Point{spot.at.x(), spot.at.y()} - corners[side]) <
             0;
    };
    const int group = is_beyond(3) ? 0 : is_beyond(1) ? 1 : 2;
    if (group < 2 || is_beyond(0) || is_beyond(2)) {
      groups[group].push_back(spot);
      weights[group] += spot.weight;
    }
  }
  return groups[std::max_element(weights.begin(), weights.end()) - weights.begin()];
}

/// Those of one horizontal. Lines near the horizon aim at every point on it, so where walls are to
/// be told apart, they belong to none.
Lines own_lines(const StreetCamera& camera, std::size_t horizontal, const Lines& lines,
                bool are_rivals) {
  Lines own = inliers_of(camera.horizontals[horizontal], lines);
  for (std::size_t other = 0; are_rivals && other < camera.horizontals.size(); ++other) {
    if (other != horizontal) {
      own = own.subset([rival = Target(camera.horizontals[other])](const Line& line) {
        return line.aim(rival) == 0;
      });
    }
  }
  return own;
}

/// A patch has its window's area, so under a strong skew the window must be smaller than the wall's
/// midlines, or the patch would reach round the corner.
std::optional<Framing> frame_wall(const Transform& to_image, const Window& bounds) {
  constexpr double mild_skew = 30 * degree;
  const Point middle = map_point(to_image, {0.5, 0.5});
  const double sine =
      std::sin(axis_pencil(to_image, 1, middle).angle - axis_pencil(to_image, 0, middle).angle);
  const double side = std::sqrt(std::min(1.0, std::abs(sine) / std::cos(mild_skew)));
  return frame_square(
      compose(to_image, scale_and_shift({side, side}, {(1 - side) / 2, (1 - side) / 2})), bounds,
      Model::homography, max_skew);
}

/// The log of the length, in focal lengths, that aims at the point beyond chance.
double excess_for(const Vanishing& point, const Lines& lines) {
  constexpr double one_line = 0.05;
  return std::log(std::max(0.0, support_for(point, lines) - chance_support(point, lines)) +
                  one_line);
}

/// The share of the lines' length that aims at the zenith or the horizon's points.
double explained_share(const StreetCamera& camera, const Lines& lines) {
  double explained = 0;
  double all = 0;
  for (int i = 0; i < lines.size(); ++i) {
    const Line line = lines[i];
    float aim = line.aim(Target(camera.zenith));
    for (const Vanishing& point : camera.horizontals) {
      aim = std::max(aim, line.aim(Target(point)));
    }
    explained += aim * line.length;
    all += line.length;
  }
  return explained / all;
}

}  // namespace

std::vector<Hypothesis> detect_walls(ImageFeatures& image, const Request& request) {
  if (!request.looks_for(Subject::facade) || request.planar_model() != Model::homography ||
      !image.overview()) {
    return {};
  }
  const Overview& overview = *image.overview();
  const LensPrior lens = lens_for(request.call.image_size, request.call.options);
  const Transform to_image =
      scale_and_shift({lens.focal_length, lens.focal_length}, lens.principal_point);
  const Lines lines = lines_of(overview, compose(invert(to_image), overview.fine.to_image));
  const auto camera = fit_street_camera(lines, lens.spread, lens.centre_slack > 0);
  if (!camera) {
    return {};
  }
  const double explained = explained_share(*camera, lines);
  const Lines verticals = inliers_of(camera->zenith, lines);
  std::vector<std::pair<double, Hypothesis>> walls;
  std::vector<Wall> rivals;
  for (std::size_t i = 0; i < camera->horizontals.size(); ++i) {
    const Vanishing& horizontal = camera->horizontals[i];
    std::vector<Spot> spots =
        wall_spots(own_lines(*camera, i, lines, request.planes > 1), verticals);
    for (const Wall& other : rivals) {
      spots = beside(other, spots);
    }
    const Wall wall = wall_over(spots, horizontal, camera->zenith);
    const auto framing = wall.weight > 0
                             ? frame_wall(compose(to_image, wall.from_square), overview.region)
                             : std::nullopt;
    if (framing) {
      const FeatureVector features{
          Regression::wall,
          {{Feature::verticals, excess_for(camera->zenith, lines)},
           {Feature::wall, std::log(wall.weight)},
           {Feature::explained, explained},
           {Feature::rise_error, std::log(camera->rise_errors[i] / degree)},
           {Feature::rise, std::log1p(std::abs(camera->rises[i]) / degree)},
           {Feature::roll, std::abs(camera->zenith.x())}}};
      Hypothesis found =
          measured(Subject::facade, *framing, Model::homography, features, wall_margin);
      found.has_courses = true;
      found.principal_point =
          camera->shift ? std::optional(map_point(to_image, *camera->shift)) : std::nullopt;
      walls.emplace_back(wall.weight, std::move(found));
      if (request.planes > 1) {
        rivals.push_back(wall);
      }
    }
  }
  sort_best_first(walls, [](const auto& wall) { return wall.first; });
  std::vector<Hypothesis> hypotheses;
  hypotheses.reserve(walls.size());
  for (auto& wall : walls) {
    hypotheses.push_back(std::move(wall.second));
  }
  return hypotheses;
}

}  // namespace tilt::detail
