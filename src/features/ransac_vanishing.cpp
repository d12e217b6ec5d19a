#include "features/ransac_vanishing.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "base/wide_vectors.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr float chance_turn = 7 * degree;  // Clear of the peak of all but the shortest strokes.
// The longest strokes propose points, more judge them, and all polish the best few. Every wall has
// two among the proposers, and the cost is the square of their number times that of the judges.
constexpr int seed_strokes = 40;
constexpr std::size_t judging_strokes = 300;
constexpr std::size_t polished_points = 6;
constexpr int polishing_rounds = 6;

Eigen::Vector3d line_of(const Stroke& s) {
  return {-s.dy, s.dx, 1.0 * s.dy * s.x - 1.0 * s.dx * s.y};
}

template <class Term>
float sum_of(const Strokes::View strokes, const Term term) {
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < strokes.size; ++i) {
    sum += term(strokes[i]);
  }
  return sum;
}

/// Σ `term`(stroke).
template <class Term>
float sum_over(const Strokes& strokes, const Term& term) {
  return with_wide_vectors([&] { return sum_of(strokes.view(), term); });
}

/// Reweighted least squares: a step of inverse iteration towards the least eigenvector each time.
Vanishing polished(Vanishing point, const Strokes& strokes) {
  constexpr float reach = 6 * degree;  // Polishing turns the lines by less.
  const Strokes near = strokes.subset([target = Target(point)](const Stroke& stroke) {
    return std::abs(stroke.miss(target)) <= reach + stroke.tolerance();
  });
  for (int round = 0; round < polishing_rounds; ++round) {
    const Eigen::Matrix3d misses = misses_near(point, near) + Eigen::Matrix3d::Identity();
    point = (misses.inverse() * point).normalized();
  }
  return point;
}

Eigen::Matrix3d sum_misses(const Target point, const Strokes::View strokes) {
  float aa = 0, ab = 0, ac = 0, bb = 0, bc = 0, cc = 0;
#pragma omp simd reduction(+ : aa, ab, ac, bb, bc, cc)
  for (int i = 0; i < strokes.size; ++i) {
    const float aim = strokes[i].aim(point);
    const float ratio =
        aim / (strokes[i].distance2(point) * strokes[i].uncertainty * strokes[i].uncertainty);
    const float weight = aim > 0 ? ratio : 0;
    const float a = -strokes[i].dy, b = strokes[i].dx,
                c = -(a * strokes[i].x + b * strokes[i].y);  // Its line.
    aa += weight * a * a;
    ab += weight * a * b;
    ac += weight * a * c;
    bb += weight * b * b;
    bc += weight * b * c;
    cc += weight * c * c;
  }
  return (Eigen::Matrix3d() << aa, ab, ac, ab, bb, bc, ac, bc, cc).finished();
}

Strokes longest_of(const Strokes& strokes, std::size_t count) {
  std::vector<int> all(strokes.size());
  std::iota(all.begin(), all.end(), 0);
  Strokes longest;
  for (const int i : best_of(all, count, [&](int each) { return strokes[each].length; })) {
    longest.add(strokes[i]);
  }
  return longest;
}

}  // namespace

Strokes aimed_at(const Vanishing& point, const Strokes& strokes) {
  return strokes.subset(
      [target = Target(point)](const Stroke& stroke) { return stroke.aim(target) > 0; });
}

double support_for(const Vanishing& point, const Strokes& strokes) {
  return sum_over(strokes, [target = Target(point)](const Stroke& stroke) {
    return stroke.length * stroke.aim(target);
  });
}

double chance_support(const Vanishing& point, const Strokes& strokes) {
  return sum_over(strokes, [target = Target(point)](const Stroke& stroke) {
    const float miss = std::abs(stroke.miss(target));
    const auto turned = [&](float turns) {
      return bump(miss - turns * chance_turn, stroke.tolerance());
    };
    return stroke.length * (turned(-1) + turned(1) + turned(2)) / 4;
  });
}

double length_near(Point place, double reach, const Strokes& strokes) {
  return sum_over(strokes, [target = Target({place.x, place.y, 1}),
                            least = static_cast<float>(reach)](const Stroke& stroke) {
    const float width = least + stroke.length / 2;
    return stroke.length * bump_of_square(stroke.distance2(target) / (width * width));
  });
}

Eigen::Matrix3d misses_near(const Vanishing& point, const Strokes& strokes) {
  return with_wide_vectors([&] { return sum_misses(Target(point), strokes.view()); });
}

std::optional<Vanishing> best_vanishing(const Strokes& strokes,
                                        const std::function<double(const Vanishing&)>& prior) {
  const Strokes judges = longest_of(strokes, judging_strokes);
  std::vector<std::pair<double, Vanishing>> crossings;
  for (int i = 0; i < std::min(judges.size(), seed_strokes); ++i) {
    for (int j = 0; j < i; ++j) {
      const Vanishing point = line_of(judges[i]).cross(line_of(judges[j])).normalized();
      if (const double plausible = point.isZero() ? 0 : prior(point); plausible > 0) {
        crossings.emplace_back(plausible * support_for(point, judges), point);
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
