#pragma once

// D, W and B as formulas in the patch that they come from. A pass that works them out as it goes
// reads one matrix in place of six.

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "backend/formulas.hpp"
#include "backend/memory.hpp"

namespace tilt::detail {

/// A column of a linearised patch, as a sum of W, I and the change of I along a flow. The Jacobian
/// is linear in the flow, so a mix of its columns needs none of them to be stored.
struct Blend {
  double of_weight = 0;
  double of_level = 0;
  Flow flow{};

  void add(double factor, const Blend& other) {
    of_weight += factor * other.of_weight;
    of_level += factor * other.of_level;
    for (int i = 0; i < 9; ++i) {
      flow.g[i] += factor * other.flow.g[i];
    }
  }

  /// `along_flow` on line v, with u = middle + x: the factors of W, I, du, du·x, du·x², dv, dv·x.
  std::array<double, 7> on_line(double v, double middle) const {
    const double* g = flow.g;
    return {of_weight,
            of_level,
            along_flow(g, middle, v, 1.0, 0.0),
            g[0] - (2 * g[6] * middle + g[7] * v + g[8]),
            -g[6],
            along_flow(g, middle, v, 0.0, 1.0),
            g[3] - v * g[6]};
  }
};

/// W, I and the slopes of I at one place. Where it or one of its four neighbours is missing, all
/// is zero.
struct PatchSample {
  float weight, level, du, dv;
};

inline PatchSample sample_at(const float* at, std::ptrdiff_t pitch) {
  const float centre = at[0];
  const float du = at[1] / 2 - at[-1] / 2;
  const float dv = at[pitch] / 2 - at[-pitch] / 2;
  const bool missing = std::isnan(centre) | std::isunordered(du, dv);
  return {missing ? 0.0F : 1.0F, missing ? 0.0F : centre, missing ? 0.0F : du, missing ? 0.0F : dv};
}

struct PatchForm {
  Ref<float> bordered;  ///< With a border of one sample.
  Blend data;           ///< D, which has no flow.
  std::vector<Blend> basis;
};

}  // namespace tilt::detail
