#include "features/ransac_vanishing.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "base/wide_vectors.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr float chance_turn = 7 * degree;  // Clear of the peak of all but the shortest lines.
// The longest lines propose points, more score them, and all refine the best few. Every wall has
// two among the proposers, and the cost is the square of their number times that of the scorers.
constexpr int sampled_lines = 40;
constexpr std::size_t scoring_lines = 300;
constexpr std::size_t refined_points = 6;
constexpr int irls_rounds = 6;

Eigen::Vector3d coefficients_of(const Line& s) {
  return {-s.dy, s.dx, 1.0 * s.dy * s.x - 1.0 * s.dx * s.y};
}

template <class Term>
float sum_of(const Lines::View lines, const Term term) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < lines.size; ++i) {
    sum += term(lines[i]);
  }
  return sum;
}

/// Σ `term`(line).
template <class Term>
float sum_over(const Lines& lines, const Term& term) {
  return with_wide_vectors([&] { return sum_of(lines.view(), term); });
}

/// Reweighted least squares: a step of inverse iteration towards the least eigenvector each time.
Vanishing refined(Vanishing point, const Lines& lines) {
  constexpr float reach = 6 * degree;  // The refinement turns the lines by less.
  const Lines near = lines.subset([target = Target(point)](const Line& line) {
    return std::abs(line.miss(target)) <= reach + line.tolerance();
  });
  for (int round = 0; round < irls_rounds; ++round) {
    const Eigen::Matrix3d misses = misses_near(point, near) + Eigen::Matrix3d::Identity();
    point = (misses.inverse() * point).normalized();
  }
  return point;
}

Eigen::Matrix3d sum_misses(const Target point, const Lines::View lines) {
  float aa = 0, ab = 0, ac = 0, bb = 0, bc = 0, cc = 0;
#pragma omp simd reduction(+ : aa, ab, ac, bb, bc, cc)
  for (int i = 0; i < lines.size; ++i) {
    const float aim = lines[i].aim(point);
    const float ratio =
        aim / (lines[i].distance2(point) * lines[i].uncertainty * lines[i].uncertainty);
    const float weight = aim > 0 ? ratio : 0;
    const float a = -lines[i].dy, b = lines[i].dx,
                c = -(a * lines[i].x + b * lines[i].y);  // ax + by + c = 0.
    aa += weight * a * a;
    ab += weight * a * b;
    ac += weight * a * c;
    bb += weight * b * b;
    bc += weight * b * c;
    cc += weight * c * c;
  }
  return (Eigen::Matrix3d() << aa, ab, ac, ab, bb, bc, ac, bc, cc).finished();
}

Lines longest_of(const Lines& lines, std::size_t count) {
  std::vector<int> all(lines.size());
  std::iota(all.begin(), all.end(), 0);
  Lines longest;
  for (const int i : best_of(all, count, [&](int each) { return lines[each].length; })) {
    longest.add(lines[i]);
  }
  return longest;
}

}  // namespace

Lines inliers_of(const Vanishing& point, const Lines& lines) {
  return lines.subset([target = Target(point)](const Line& line) { return line.aim(target) > 0; });
}

double support_for(const Vanishing& point, const Lines& lines) {
  return sum_over(
      lines, [target = Target(point)](const Line& line) { return line.length * line.aim(target); });
}

double chance_support(const Vanishing& point, const Lines& lines) {
  return sum_over(lines, [target = Target(point)](const Line& line) {
    const float miss = std::abs(line.miss(target));
    const auto turned = [&](float turns) {
      return biweight(miss - turns * chance_turn, line.tolerance());
    };
    return line.length * (turned(-1) + turned(1) + turned(2)) / 4;
  });
}

double length_near(Point place, double reach, const Lines& lines) {
  return sum_over(lines, [target = Target({place.x, place.y, 1}),
                          least = static_cast<float>(reach)](const Line& line) {
    const float width = least + line.length / 2;
    return line.length * biweight_of_square(line.distance2(target) / (width * width));
  });
}

Eigen::Matrix3d misses_near(const Vanishing& point, const Lines& lines) {
  return with_wide_vectors([&] { return sum_misses(Target(point), lines.view()); });
}

std::optional<Vanishing> find_vanishing_point(
    const Lines& lines, const std::function<double(const Vanishing&)>& prior) {
  const Lines scorers = longest_of(lines, scoring_lines);
  std::vector<std::pair<double, Vanishing>> crossings;
  for (int i = 0; i < std::min(scorers.size(), sampled_lines); ++i) {
    for (int j = 0; j < i; ++j) {
      const Vanishing point =
          coefficients_of(scorers[i]).cross(coefficients_of(scorers[j])).normalized();
      if (const double plausible = point.isZero() ? 0 : prior(point); plausible > 0) {
        crossings.emplace_back(plausible * support_for(point, scorers), point);
      }
    }
  }
  crossings =
      best_of(crossings, refined_points, [](const auto& crossing) { return crossing.first; });

  std::optional<Vanishing> best;
  double most = 0;
  for (const auto& crossing : crossings) {
    const Vanishing point = refined(crossing.second, lines);
    if (const double score = prior(point) * support_for(point, lines); score > most) {
      most = score;
      best = point;
    }
  }
  return best;
}

}  // namespace tilt::detail
