#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "backend/formulas.hpp"
#include "backend/memory.hpp"
#include "backend/mesh.hpp"
#include "tilt/geometry.hpp"
#include "tilt/image.hpp"

namespace tilt::detail {

/// Grey levels, with `rows` as the width and `cols` as the height. NaN marks a missing pixel.
using Plane = Ref<float>;

/// `memory` is that of the back end's imported images.
inline ImageView view_of(Plane plane, Memory memory) {
  return {plane.data,           plane.rows, plane.cols, plane.rows * sizeof(float),
          PixelFormat::gray32f, memory};
}

inline constexpr int max_blur_radius = 32;

/// Taps 0 … radius of a symmetric Gaussian, not normalised.
inline std::vector<float> gaussian_taps(double sigma) {
  std::vector<float> taps(std::min(max_blur_radius, static_cast<int>(std::ceil(2.5 * sigma))) + 1);
  for (std::size_t i = 0; i < taps.size(); ++i) {
    taps[i] = static_cast<float>(std::exp(-0.5 * std::pow(static_cast<double>(i) / sigma, 2)));
  }
  return taps;
}

/// A patch to be measured, sampled with a border as for `Backend::linearise`.
struct Probe {
  /// Which matrix X is made of it.
  enum class Of { levels, slopes_along_u, slopes_along_v };

  Transform to_plane;
  Of of = Of::levels;
};

/// What a back end does with pictures.
class Imaging {
 public:
  virtual ~Imaging() = default;

  /// A view of the same pixels that this back end can read, good until the next `import`. The
  /// pixels must stay until the next wait. Throws `Error` for memory that it cannot reach.
  virtual ImageView import(const ImageView& image) = 0;

  /// Whether every sample of an imported float image is finite.
  virtual bool all_finite(const ImageView& image) = 0;

  /// out(x, y) = the mean `channel_of` the factor × factor block at (factor·x, factor·y), over its
  /// pixels for which that is not NaN; NaN if those are under half. `image` is imported, or part of
  /// such a view, or a plane's memory; every block lies inside it.
  virtual void reduce(const ImageView& image, Channel channel, int factor, Plane out) = 0;

  /// Blurs by `gaussian_taps` along x, into `scratch`, then along y. Each pass is the weighted mean
  /// of the pixels that are inside and not NaN, and NaN stays NaN. `out` may be `in`.
  virtual void blur(Plane in, double sigma, Plane scratch, Plane out) = 0;

  /// out = in − background, by `clip` within ±limit. `out` may be either.
  virtual void subtract(Plane in, Plane background, float limit, Plane out) = 0;

  /// out(u, v) = `in`, bilinear, at transform·(u, v, 1)ᵀ; NaN where the third coordinate is not
  /// positive, or outside [0, width − 1] × [0, height − 1]. `in` is at least 2 × 2.
  virtual void sample(Plane in, const Transform& transform, Plane out) = 0;

  /// The same at the places, x and y, that a mesh over `out` gives.
  virtual void sample_at(Plane in, const Mesh& places, Plane out) = 0;

  /// For each probe of rows × cols samples, rows ≥ cols: ‖XᵀX‖²/‖X‖⁴ = Σσ⁴/(Σσ²)², or 0 if X is.
  virtual std::vector<double> concentrations(Plane in, int rows, int cols,
                                             const std::vector<Probe>& probes) = 0;
};

}  // namespace tilt::detail
