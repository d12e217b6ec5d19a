#include "hypothesis/confidence.hpp"

#include <algorithm>
#include <cmath>

#include "hypothesis/fitted_weights.hpp"

namespace tilt::detail {

double probability_by(Regression regression, const std::vector<Measurement>& values) {
  double log_odds = 0;
  for (const FittedWeight& fitted : fitted_weights) {
    const auto measured = std::find_if(values.begin(), values.end(), [&](const Measurement& one) {
      return one.feature == fitted.feature;
    });
    if (fitted.regression == regression) {
      log_odds += fitted.weight * (measured != values.end() ? measured->value : fitted.mean);
    }
  }
  return values.empty() ? 0 : 1 / (1 + std::exp(-log_odds));
}

double FeatureVector::probability() const {
  return probability_by(regression, values) *
         (regression == Regression::traced_print ? probability_by(Regression::paper, values) : 1);
}

}  // namespace tilt::detail
