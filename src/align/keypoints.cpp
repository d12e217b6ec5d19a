#include "align/keypoints.hpp"

#include <algorithm>
#include <cmath>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

using Levels = Eigen::Map<const Eigen::ArrayXXf>;

constexpr int side = 16;  // Of a described patch: two or three letters of small print.
constexpr int bins = side / 2;
constexpr int cell = 8;  // Each has at most one keypoint.
constexpr std::size_t most_keypoints = 1500;

/// Over 5×5 samples, and so four shorter each way.
Eigen::ArrayXXf box_sums(const Eigen::ArrayXXf& values) {
  constexpr int span = 5;
  Eigen::ArrayXXf across = values.topRows(values.rows() - span + 1);
  for (int k = 1; k < span; ++k) {
    across += values.middleRows(k, across.rows());
  }
  Eigen::ArrayXXf sums = across.leftCols(values.cols() - span + 1);
  for (int k = 1; k < span; ++k) {
    sums += across.middleCols(k, sums.cols());
  }
  return sums;
}

constexpr int corner_margin = 3;

/// The structure tensor's smaller eigenvalue, without a margin. It is 0 beside a missing sample.
Eigen::ArrayXXf cornerness_of(const Levels& levels) {
  const auto shifted = [&](int x, int y) {
    return levels.block(1 + x, 1 + y, levels.rows() - 2, levels.cols() - 2);
  };
  const Eigen::ArrayXXf dx = shifted(1, 0) - shifted(-1, 0);
  const Eigen::ArrayXXf dy = shifted(0, 1) - shifted(0, -1);
  const Eigen::ArrayXXf xx = box_sums(dx * dx);
  const Eigen::ArrayXXf yy = box_sums(dy * dy);
  const Eigen::ArrayXXf least =
      xx + yy - ((xx - yy).square() + 4 * box_sums(dx * dy).square()).sqrt();
  return least.isNaN().select(0, least);
}

/// Empty if the patch is flat or has a missing sample.
Eigen::VectorXf describe(const Levels& levels, int x, int y) {
  Eigen::VectorXf means(bins * bins);
  for (int k = 0; k < means.size(); ++k) {
    means[k] = levels.block<2, 2>(x - bins + 2 * (k % bins), y - bins + 2 * (k / bins)).sum();
  }
  means.array() -= means.mean();
  return means.norm() > 0 ? means.normalized() : Eigen::VectorXf();
}

}  // namespace

Keypoints find_keypoints(const HostPatch& patch, const Transform& to_place,
                         const std::function<bool(Point)>& is_wanted) {
  struct Corner {
    Point place;
    float strength;
    Eigen::VectorXf descriptor;
  };
  const auto [width, height] = patch.size;
  if (std::min(width, height) < side + cell) {
    return {};
  }
  const Levels levels(patch.values.data(), width, height);
  const Eigen::ArrayXXf cornerness = cornerness_of(levels);
  std::vector<Corner> corners;
  for (int top = bins; top + cell + bins <= height; top += cell) {
    for (int left = bins; left + cell + bins <= width; left += cell) {
      int x = 0;
      int y = 0;
      const float strength =
          cornerness.block<cell, cell>(left - corner_margin, top - corner_margin).maxCoeff(&x, &y);
      x += left;
      y += top;
      const bool is_peak =
          strength >=
          cornerness.block<3, 3>(x - corner_margin - 1, y - corner_margin - 1).maxCoeff();
      const Point place = map_point(to_place, {1.0 * x, 1.0 * y});
      if (strength > 0 && is_peak && is_wanted(place)) {
        if (Eigen::VectorXf descriptor = describe(levels, x, y); descriptor.size() > 0) {
          corners.push_back({place, strength, std::move(descriptor)});
        }
      }
    }
  }
  sort_best_first(corners, [](const Corner& corner) { return corner.strength; });
  Keypoints found{{}, Eigen::MatrixXf(bins * bins, std::min(corners.size(), most_keypoints))};
  for (Eigen::Index k = 0; k < found.descriptors.cols(); ++k) {
    found.places.push_back(corners[k].place);
    found.descriptors.col(k) = corners[k].descriptor;
  }
  return found;
}

std::vector<Pairing> pair_up(const Keypoints& from, const Keypoints& to) {
  constexpr float least_correlation = 0.7F;
  constexpr float lowe_ratio = 0.75F;
  constexpr std::size_t most_alike = 16;  // As the corners of a form's boxes are.
  std::vector<Pairing> pairings;
  for (std::size_t i = 0; i < from.places.size() && !to.places.empty(); ++i) {
    const Eigen::VectorXf correlations =
        to.descriptors.transpose().lazyProduct(from.descriptors.col(static_cast<Eigen::Index>(i)));
    std::vector<int> alike;
    for (int k = 0; k < correlations.size(); ++k) {
      if (correlations[k] > least_correlation) {
        alike.push_back(k);
      }
    }
    alike = best_of(alike, most_alike, [&](int k) { return correlations[k]; });
    const float second = alike.size() > 1 ? correlations[alike[1]] : least_correlation;
    for (const int k : alike) {
      const bool is_distinct = 1 - correlations[k] < squared(lowe_ratio) * (1 - second);
      pairings.push_back({from.places[i], to.places[k], is_distinct});
    }
  }
  return pairings;
}

}  // namespace tilt::detail
