#include "align/consensus.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <complex>
#include <iterator>
#include <random>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int trials = 1000;  // Enough if one distinct pairing in twelve is right.
constexpr int fewest_inliers = 10;
// In samples. The first allows for the perspective that a similarity leaves out.
constexpr double loose_reach = 8;
constexpr double close_reach = 2;

int inliers_of(const Transform& map, const std::vector<Pairing>& pairings, double reach) {
  return std::count_if(pairings.begin(), pairings.end(), [&](const Pairing& pairing) {
    const Point miss = map_point(map, pairing.from) - pairing.to;
    return dot(miss, miss) < reach * reach;
  });
}

Transform similarity_of(const Pairing& a, const Pairing& b) {
  const auto complex = [](Point point) { return std::complex(point.x, point.y); };
  const std::complex axis = complex(b.to - a.to) / complex(b.from - a.from);
  const std::complex shift = complex(a.to) - axis * complex(a.from);
  return {{{axis.real(), -axis.imag(), shift.real()},
           {axis.imag(), axis.real(), shift.imag()},
           {0, 0, 1}}};
}

/// One step of Gauss and Newton under Tukey's biweight.
Transform refitted(const Transform& map, const std::vector<Pairing>& pairings,
                   const WindowMotions& motions, int freedom, double reach) {
  using Vector = Eigen::Matrix<double, max_stack_freedom, 1>;
  using Square = Eigen::Matrix<double, max_stack_freedom, max_stack_freedom>;
  constexpr double nudge = 1e-6;
  // As much as a pairing at a tenth of the frame: it holds what the inliers do not yet fix.
  const double damping = squared(0.1 * motions.to_frame()[0][0]);
  std::vector<Transform> nudged;
  for (int k = 0; k < freedom; ++k) {
    Motion motion{};
    motion[k] = nudge;
    nudged.push_back(compose(map, motions.transform_of(motion, freedom)));
  }
  Square normal = damping * Square::Identity();
  Vector pull = Vector::Zero();
  for (const Pairing& pairing : pairings) {
    const Point place = map_point(map, pairing.from);
    const Point miss = pairing.to - place;
    if (length_of(miss) < reach) {
      Vector dx = Vector::Zero();
      Vector dy = Vector::Zero();
      for (int k = 0; k < freedom; ++k) {
        const Point moved = map_point(nudged[k], pairing.from) - place;
        dx[k] = moved.x / nudge;
        dy[k] = moved.y / nudge;
      }
      const double weight = biweight(length_of(miss), reach);
      normal += weight * (dx * dx.transpose() + dy * dy.transpose());
      pull += weight * (miss.x * dx + miss.y * dy);
    }
  }
  Motion step{};
  Vector::Map(step.data()) = normal.llt().solve(pull);
  return compose(map, motions.transform_of(step, freedom));
}

}  // namespace

std::optional<Transform> better_map(const std::vector<Pairing>& pairings,
                                    const Transform& incumbent, const WindowMotions& motions,
                                    int freedom, double spacing) {
  std::vector<Pairing> distinct;
  std::copy_if(pairings.begin(), pairings.end(), std::back_inserter(distinct),
               [](const Pairing& pairing) { return pairing.is_distinct; });
  if (distinct.size() < fewest_inliers) {
    return std::nullopt;
  }
  Transform best = incumbent;
  int most = 0;
  std::minstd_rand random;
  for (int trial = 0; trial < trials; ++trial) {
    const Pairing& first = distinct[random() % distinct.size()];
    const Transform map = similarity_of(first, distinct[random() % distinct.size()]);
    const int inliers =
        motions.is_plausible(map) ? inliers_of(map, distinct, loose_reach * spacing) : 0;
    if (inliers > most) {
      most = inliers;
      best = map;
    }
  }
  best = motions.transform_of(motions.motion_of(best), freedom);
  constexpr int steps = 8;
  for (const double reach : {2 * loose_reach, loose_reach, 2 * close_reach}) {
    for (int step = 0; step < steps; ++step) {
      best = refitted(best, pairings, motions, freedom, reach * spacing);
    }
  }
  const auto inliers = [&](const Transform& map, const std::vector<Pairing>& among) {
    return inliers_of(map, among, close_reach * spacing);
  };
  constexpr double margin = 1.05;  // A near tie is no reason to leave what RASL has found.
  const bool is_better =
      motions.is_plausible(best) &&
      motions.travel(compose(invert(incumbent), best)) > close_reach * spacing &&
      inliers(best, distinct) >= std::max(fewest_inliers, inliers(incumbent, distinct)) &&
      inliers(best, pairings) > margin * inliers(incumbent, pairings);
  return is_better ? std::optional(best) : std::nullopt;
}

}  // namespace tilt::detail
