#pragma once

// Robust weights, quantiles, peak interpolation and stable rankings.

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

namespace tilt::detail {

/// `biweight`, from (x/width)².
template <class T>
T biweight_of_square(T square) {
  const T fall = std::max(T{0}, 1 - square);
  return fall * fall;
}

/// Tukey's biweight: 1 at zero, falling smoothly to 0 at ±width. Its integral is 16/15 of the
/// width.
template <class T>
T biweight(T x, T width) {
  return biweight_of_square(x * x * (1 / (width * width)));
}

/// atan2(y, x) in degrees, to within 0.001°. Unlike the library's, it vectorises.
inline float degrees_of(float x, float y) {
  const float wide = std::abs(x);
  const float high = std::abs(y);
  const float t = (wide < high ? wide : high) / ((wide < high ? high : wide) + 1e-30F);
  const float t2 = t * t;
  const float octant =
      57.29578F * t *
      (0.9998660F + t2 * (-0.3302995F + t2 * (0.1801410F + t2 * (-0.0851330F + t2 * 0.0208351F))));
  const float quadrant = wide < high ? 90 - octant : octant;
  return std::copysign(x < 0 ? 180 - quadrant : quadrant, y);
}

struct Range {
  float least;
  float most;
};

/// Of those values that are not NaN. Unlike the library's search, it vectorises.
Range range_of(const float* values, std::size_t count);

/// The value with this share of the others below it; 0 if there are none.
template <class T>
T quantile(std::vector<T> values, double share) {
  if (values.empty()) {
    return 0;
  }
  const auto rank =
      static_cast<std::size_t>(std::lround(share * static_cast<double>(values.size() - 1)));
  std::nth_element(values.data(), values.data() + rank, values.data() + values.size());
  return values[rank];
}

/// Values, each with a weight.
class Distribution {
 public:
  void add(double value, double weight) {
    entries_.emplace_back(value, weight);
    total_ += weight;
  }

  /// The value with this share of the weight below it; 0 if there is no weight.
  double quantile(double share) {
    std::sort(entries_.begin(), entries_.end());
    double wanted = share * total_;
    for (const auto& [value, weight] : entries_) {
      wanted -= weight;
      if (wanted < 0) {
        return value;
      }
    }
    return 0;
  }

 private:
  std::vector<std::pair<double, double>> entries_;
  double total_ = 0;
};

/// Where a parabola through three even samples has its top, in samples from the middle one.
template <class T>
T peak_offset(T before, T top, T after) {
  const T bend = 2 * top - before - after;
  return bend > 0 ? (after - before) / (2 * bend) : 0;
}

/// Where `score` is highest within `reach` of `guess`, or none if that is at an end.
template <class Score>
std::optional<double> highest_near(const Score& score, double guess, double reach) {
  constexpr int steps = 6;
  std::array<double, 2 * steps + 1> scores{};
  for (int i = -steps; i <= steps; ++i) {
    scores[i + steps] = score(guess + reach * i / steps);
  }
  const auto top =
      static_cast<int>(std::max_element(scores.begin(), scores.end()) - scores.begin());
  if (top == 0 || top == 2 * steps) {
    return std::nullopt;
  }
  const double offset = peak_offset(scores[top - 1], scores[top], scores[top + 1]);
  return guess + reach * (top - steps + offset) / steps;
}

/// Keeps the order of equals, so that results do not depend on the standard library.
template <class T, class Score>
void sort_best_first(std::vector<T>& items, const Score& score) {
  std::stable_sort(items.begin(), items.end(),
                   [&](const T& a, const T& b) { return score(a) > score(b); });
}

/// The first `count` of that order, for less than the cost of sorting all.
template <class T, class Score>
std::vector<T> best_of(const std::vector<T>& items, std::size_t count, const Score& score) {
  std::vector<std::pair<double, std::size_t>> ranks(items.size());
  for (std::size_t i = 0; i < items.size(); ++i) {
    ranks[i] = {-score(items[i]), i};
  }
  const auto end = ranks.begin() + static_cast<std::ptrdiff_t>(std::min(count, ranks.size()));
  std::nth_element(ranks.begin(), end, ranks.end());
  std::sort(ranks.begin(), end);
  std::vector<T> best;
  std::transform(ranks.begin(), end, std::back_inserter(best),
                 [&](const auto& rank) { return items[rank.second]; });
  return best;
}

}  // namespace tilt::detail
