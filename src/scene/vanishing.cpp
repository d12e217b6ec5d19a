#include "scene/vanishing.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <array>

#include "base/wide_vectors.hpp"
#include "scene/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr double chance_turn = 7 * degree;  // Clear of the peak of all but the shortest strokes.
// The longest strokes propose points, more judge them, and all polish the best few. Every wall has
// two among the proposers, and the cost is the square of their number times that of the judges.
constexpr std::size_t seed_strokes = 40;
constexpr std::size_t judging_strokes = 300;
constexpr std::size_t polished_points = 6;
constexpr int polishing_rounds = 6;

Eigen::Vector3d line_of(const Segment& segment) {
  const Point normal = segment.normal();
  return {normal.x, normal.y, -dot(normal, segment.middle)};
}

/// `support_for` in single precision and field by field, for judging hundreds of points.
class Judges {
 public:
  explicit Judges(const std::vector<Stroke>& strokes)
      : count_(std::min(strokes.size(), judging_strokes)) {
    for (std::size_t i = 0; i < count_; ++i) {
      const Segment& segment = strokes[i].segment;
      x_[i] = static_cast<float>(segment.middle.x);
      y_[i] = static_cast<float>(segment.middle.y);
      dx_[i] = static_cast<float>(segment.direction.x / strokes[i].tolerance());
      dy_[i] = static_cast<float>(segment.direction.y / strokes[i].tolerance());
      length_[i] = static_cast<float>(segment.length);
    }
  }

  float support_for(const Vanishing& point) const {
    const auto point_x = static_cast<float>(point.x());
    const auto point_y = static_cast<float>(point.y());
    const auto point_w = static_cast<float>(point.z());
    const std::size_t count = count_;
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < count; ++i) {
      const float x = point_x - point_w * x_[i];
      const float y = point_y - point_w * y_[i];
      const float distance = std::sqrt(x * x + y * y);
      const float length = length_[i];
      const float aim = bump((dx_[i] * y - dy_[i] * x) / distance, 1.0F);
      sum += distance > length * std::abs(point_w) ? length * aim : 0;
    }
    return sum;
  }

 private:
  std::size_t count_;
  std::array<float, judging_strokes> x_{}, y_{}, dx_{}, dy_{}, length_{};
};

/// Reweighted least squares: a step of inverse iteration towards the least eigenvector each time.
Vanishing polished(Vanishing point, const std::vector<Stroke>& strokes) {
  constexpr double reach = 6 * degree;  // Polishing turns the lines by less.
  std::vector<Stroke> near;
  std::copy_if(strokes.begin(), strokes.end(), std::back_inserter(near),
               [&](const Stroke& stroke) { return stroke.may_aim_at(point, reach); });
  for (int round = 0; round < polishing_rounds; ++round) {
    const Eigen::Matrix3d misses = misses_near(point, near) + Eigen::Matrix3d::Identity();
    point = (misses.inverse() * point).normalized();
  }
  return point;
}

}  // namespace

double support_for(const Vanishing& point, const std::vector<Stroke>& strokes) {
  double sum = 0;
  for (const Stroke& stroke : strokes) {
    sum += stroke.segment.length * stroke.aim(point);
  }
  return sum;
}

double chance_support(const Vanishing& point, const std::vector<Stroke>& strokes) {
  double sum = 0;
  for (const Stroke& stroke : strokes) {
    const double miss = stroke.miss(point);
    for (const double turns : {-2, -1, 1, 2}) {
      sum += stroke.segment.length * bump(miss - turns * chance_turn, stroke.tolerance()) / 4;
    }
  }
  return sum;
}

Eigen::Matrix3d misses_near(const Vanishing& point, const std::vector<Stroke>& strokes) {
  Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
  for (const Stroke& stroke : strokes) {
    if (const double aim = stroke.aim(point); aim > 0) {
      const Point towards = Point{point.x(), point.y()} - point.z() * stroke.segment.middle;
      const Eigen::Vector3d line = line_of(stroke.segment);
      sum += aim / (dot(towards, towards) * squared(stroke.uncertainty)) * line * line.transpose();
    }
  }
  return sum;
}

std::optional<Vanishing> best_vanishing(const std::vector<Stroke>& strokes,
                                        const std::function<double(const Vanishing&)>& prior) {
  const std::vector<Stroke> longest =
      best_of(strokes, judging_strokes, [](const Stroke& stroke) { return stroke.segment.length; });
  const Judges judges(longest);

  std::vector<std::pair<double, Vanishing>> crossings;
  for (std::size_t i = 0; i < std::min(longest.size(), seed_strokes); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const Vanishing point =
          line_of(longest[i].segment).cross(line_of(longest[j].segment)).normalized();
      if (const double plausible = point.isZero() ? 0 : prior(point); plausible > 0) {
        crossings.emplace_back(
            plausible * with_wide_vectors([&] { return judges.support_for(point); }), point);
      }
    }
  }
  crossings =
      best_of(crossings, polished_points, [](const auto& crossing) { return crossing.first; });

  std::optional<Vanishing> best;
  double most = 0;
  for (const auto& crossing : crossings) {
    const Vanishing point = polished(crossing.second, strokes);
    if (const double score = prior(point) * support_for(point, strokes); score > most) {
      most = score;
      best = point;
    }
  }
  return best;
}

}  // namespace tilt::detail
