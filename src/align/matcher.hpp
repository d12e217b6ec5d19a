#pragma once

// Finds a pattern in a larger patch, by normalised cross-correlation over every shift (Lewis, 1995)
// and over a few turns and zooms.

#include <vector>

#include "align/fourier.hpp"

namespace tilt::detail {

struct Match {
  /// From the pattern's samples to the patch's.
  Transform transform = identity_transform;
  /// The correlation, less a little for the distance from the middle. Up to 1.
  double score = 0;
};

class Matcher {
 public:
  /// Patches will have a margin of `reach` around the pattern's size. NaN marks what is missing.
  Matcher(HostPatch pattern, Size reach, bool may_zoom);

  enum class Over { shifts, all };
  Match find(HostPatch patch, Over over = Over::all);

 private:
  struct Variant {
    int turn, zoom;  ///< In steps.
    double preference;
    Fourier::Spectrum spectrum{};  ///< Made when it is first needed.
  };

  const Fourier::Spectrum& spectrum_of(Variant& variant);
  std::vector<float> weights_for(const HostPatch& patch) const;
  Match best_shift(const HostPatch& products, const std::vector<float>& weights) const;

  HostPatch pattern_;
  Size reach_;
  Size shifts_{2 * reach_.width + 1, 2 * reach_.height + 1};
  Fourier fourier_;
  std::vector<Variant> variants_;
};

}  // namespace tilt::detail
