#pragma once

// The chance that an answer is right, by logistic regression on a few features of its evidence.
// bench/accuracy/fit.py fits the weights.

#include <string_view>
#include <vector>

namespace tilt::detail {

inline constexpr double reliable_from = 0.5;
inline constexpr double sure_from = 0.85;  // Beyond it, a better answer is seldom found.

struct Feature {
  std::string_view name;
  double value = 0;
};

/// The case for an answer. Each subject has features and weights of its own.
struct FeatureVector {
  std::string_view subject;
  std::vector<Feature> features;

  /// A feature that has not been fitted yet counts for nothing.
  double probability() const;
  bool is_reliable() const { return probability() >= reliable_from; }
  /// Whether to look no further. On a scan the lines of text decide, however regular its frame is.
  bool is_sure() const { return probability() >= (subject == "scan" ? reliable_from : sure_from); }
};

}  // namespace tilt::detail
