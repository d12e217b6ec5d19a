#pragma once

// The units in which the inner loop sees D, taken from its median so that outliers do not own them.
// D is also clipped far above that median. An outlier that is moved toward A, without crossing it,
// leaves the minimiser as it is; the solver checks afterwards that none has crossed.

#include <algorithm>
#include <cmath>
#include <vector>

#include "backend/backend.hpp"

namespace tilt::detail {

class Units {
 public:
  /// Both in the caller's units.
  Units(double typical, double limit)
      : scale_(std::ldexp(1.0, std::clamp(std::ilogb(typical), -1000, 1000))),
        typical_(typical / scale_),
        limit_(limit / scale_) {}
  explicit Units(double typical) : Units(typical, first_limit * typical) {}

  /// The inner loop's 1. It is a power of two, so that scaling rounds nothing.
  double scale() const { return scale_; }
  // These two are in the loop's units.
  double typical() const { return typical_; }
  double limit() const { return limit_; }

  /// After a solution of this root mean square, in the loop's units, has reached the limit.
  Units widened(double rms) const {
    constexpr double growth = 16;
    return {scale_ * std::max(typical_, std::sqrt(growth) * rms), scale_ * growth * limit_};
  }

 private:
  // A product of two Gaussians, which has the heaviest tails of the usual A, stays within it.
  static constexpr double first_limit = 100;

  double scale_, typical_, limit_;
};

/// The median magnitude of a sample of the entries that are known and not zero; 0 if it has none.
template <class T>
double median_magnitude(Backend<T>& backend, MemorySpace& memory, Strided<const T> data,
                        Mask mask) {
  constexpr int most_drawn = 4096;
  const Held<T> drawn(memory, std::min(most_drawn, data.rows * data.cols), 1);
  backend.for_each_entry(drawn.rows, 1, Draw<T>{data, mask, drawn.data});
  std::vector<T> magnitudes;
  for (const T value : memory.download(drawn)) {
    if (value != 0 && std::isfinite(value)) {
      magnitudes.push_back(std::abs(value));
    }
  }
  const auto middle = magnitudes.begin() + magnitudes.size() / 2;
  std::nth_element(magnitudes.begin(), middle, magnitudes.end());
  return magnitudes.empty() ? 0 : *middle;
}

}  // namespace tilt::detail
