#pragma once

#include "backend/formulas.hpp"

namespace tilt::detail {

/// What an entry job adds up. Each job names its own `sums`.
struct Tally {
  static constexpr int count = 4;
  double sums[count];
  double largest;

  TILT_HOST_DEVICE void see(double magnitude) {
    largest = magnitude > largest ? magnitude : largest;
  }
};

}  // namespace tilt::detail
