#include "hypothesis/confidence.hpp"

#include <cmath>

#include "hypothesis/fitted_weights.hpp"

namespace tilt::detail {

double FeatureVector::probability() const {
  const auto weight_of = [&](std::string_view feature) {
    for (const FittedWeight& fitted : fitted_weights) {
      if (fitted.subject == subject && fitted.feature == feature) {
        return fitted.weight;
      }
    }
    return 0.0;
  };
  double log_odds = weight_of("constant");
  for (const auto& [name, value] : features) {
    log_odds += weight_of(name) * value;
  }
  return 1 / (1 + std::exp(-log_odds));
}

}  // namespace tilt::detail
