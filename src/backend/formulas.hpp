#pragma once

// The scalar mathematics that CPU loops and CUDA kernels share.

#include <cmath>
#include <cstdint>

#include "tilt/inner.hpp"
#include "tilt/options.hpp"

#ifdef __CUDACC__
#define TILT_HOST_DEVICE __host__ __device__
#else
#define TILT_HOST_DEVICE
#endif

// A kernel's argument stays out of local memory only while its indices are constants.
#ifdef __CUDA_ARCH__
#define TILT_UNROLLED _Pragma("unroll")
#else
#define TILT_UNROLLED
#endif

namespace tilt::detail {

/// The scalars of the inner loop. They live in the back end's memory, and are all that the host
/// reads of an iteration. Names that end in `2` are squared Frobenius norms.
struct InnerStatus {
  double mu;       ///< μ for the next iteration.
  double last_mu;  ///< μ of the iteration just made.

  double low_rank_change2;  ///< Of A.
  double sparse_change2;    ///< Of E.
  double target_change2;    ///< Of M.
  double residual2;         ///< Of A + E − D − Bc.
  double svd_residual2;     ///< Of M − UΣVᵀ.

  double nuclear_norm;  ///< ‖A‖∗.
  double sparse_norm;   ///< ‖W ∘ E‖₁.

  double slope;      ///< f′(0) along the Cayley curve.
  double curvature;  ///< f″(0).
  double step;       ///< t.

  double misfit_norm;     ///< ‖W ∘ (D + Bc − S)‖₁.
  double multiplier_max;  ///< max |Y|.
  double dual_value;      ///< −⟨Y, D⟩.

  /// c: JΔτ in the basis B.
  double coefficients[max_parameters];

  int rank;
  /// Not zero once any factorisation since `begin` has failed.
  int failed;
};

/// The constants of an iteration.
struct StepRule {
  double lambda = 0;
  double relaxation = 1;  ///< α.
  bool refit = true;      ///< Whether c follows A as well as E: LADMAP's second projection.
  double growth = 1;      ///< ρ₀.
  double growth_below = 0;
  double max_mu = 0;
};

/// μ·max(‖ΔA‖, ‖ΔE‖), the dual residual of an iteration made with penalty `mu`.
TILT_HOST_DEVICE inline double dual_residual(const InnerStatus& status, double mu) {
  return mu * sqrt(fmax(status.low_rank_change2, status.sparse_change2));
}

/// The adaptive penalty.
TILT_HOST_DEVICE inline void advance_penalty(InnerStatus& status, const StepRule& rule) {
  status.last_mu = status.mu;
  if (dual_residual(status, status.mu) < rule.growth_below) {
    status.mu = fmin(rule.max_mu, rule.growth * status.mu);
  }
}

/// sign(x)·max(|x| − threshold, 0).
template <class T>
TILT_HOST_DEVICE inline T shrink(T x, T threshold) {
  const T above = x > -threshold ? x : -threshold;
  return x - (above < threshold ? above : threshold);
}

/// What a singular vector is multiplied by: what the shrinkage keeps of σ, or that as a share of σ.
enum class Scaling { kept, share_kept };

template <class T>
TILT_HOST_DEVICE inline T column_scale(T kept, T sigma, Scaling scaling) {
  return scaling == Scaling::kept || kept == 0 ? kept : kept / sigma;
}

// An iteration at one entry, where `fit` is D + Bc.

/// A = αS + (1 − α)(D + Bc − E).
template <class T>
TILT_HOST_DEVICE inline T next_low_rank(T shrunk, T fit, T sparse, T alpha) {
  return alpha * shrunk + (1 - alpha) * (fit - sparse);
}

/// A + Y/μ: what E is not asked to explain.
template <class T>
TILT_HOST_DEVICE inline T pull_of(T low_rank, T multiplier, T inverse_mu) {
  return low_rank + multiplier * inverse_mu;
}

/// M = D + Bc − E − Y/μ.
template <class T>
TILT_HOST_DEVICE inline T next_target(T fit, T sparse, T multiplier, T inverse_mu) {
  return fit - sparse - multiplier * inverse_mu;
}

/// A plane rotation.
template <class T>
struct Rotation {
  T cosine;
  T sine;

  TILT_HOST_DEVICE void turn(T& first, T& second) const {
    const T turned = cosine * first - sine * second;
    second = sine * first + cosine * second;
    first = turned;
  }
};

/// The least rotation that, on rows and columns, makes [[pp, pq], [pq, qq]] diagonal; pq ≠ 0.
template <class T>
TILT_HOST_DEVICE inline Rotation<T> rotation_that_clears(T pp, T pq, T qq) {
  const T cotangent = (qq - pp) / (2 * pq);
  const T tangent =
      (cotangent < 0 ? -1 : 1) / (std::abs(cotangent) + std::sqrt(1 + cotangent * cotangent));
  const T cosine = 1 / std::sqrt(1 + tangent * tangent);
  return {cosine, tangent * cosine};
}

/// x within ±limit. NaN stays NaN.
TILT_HOST_DEVICE inline float clip(float x, float limit) {
  const float above = x < -limit ? -limit : x;
  return above > limit ? limit : above;
}

/// An eigenvalue of RᵀR counts towards the rank of LRᵀ above this share of the threshold 1/μ.
inline constexpr double live_share = 0.05;

/// Uniform noise of mean 0 and variance 1 that depends on `index` alone (an integer hash).
TILT_HOST_DEVICE inline float noise(std::uint32_t index) {
  std::uint32_t bits = (index + 1U) * 0x9E3779B1U;
  bits = (bits ^ (bits >> 15U)) * 0x85EBCA6BU;
  bits = (bits ^ (bits >> 13U)) * 0xC2B2AE35U;
  return (static_cast<float>(bits >> 8U) / 16777216.0F - 0.5F) * 3.4641016F;
}

/// Luma by ITU-R BT.601.
TILT_HOST_DEVICE inline float grey_level(float red, float green, float blue) {
  return 0.299F * red + 0.587F * green + 0.114F * blue;
}

/// Which number of a pixel is looked at.
enum class Channel {
  grey,
  warmth,        ///< Red less blue, which tells white paper from a pale desk.
  transparency,  ///< How ink on transparency looks on white.
};

/// One channel of a pixel, in the scale of its samples. Only its transparency is known, and the
/// rest NaN, if it is less than half opaque.
template <class Sample>
TILT_HOST_DEVICE inline float channel_of(const Sample* pixel, int samples, bool blue_first,
                                         Channel channel) {
  constexpr float opaque = sizeof(Sample) == 4 ? 1 : sizeof(Sample) == 2 ? UINT16_MAX : UINT8_MAX;
  const float alpha = samples % 2 == 0 ? pixel[samples - 1] : opaque;
  if (channel == Channel::transparency) {
    return opaque - alpha;
  }
  const float first = pixel[0];
  float value = channel == Channel::grey ? first : 0;
  if (samples >= 3) {
    const float third = pixel[2];
    const float red = blue_first ? third : first;
    const float blue = blue_first ? first : third;
    value = channel == Channel::grey ? grey_level(red, pixel[1], blue) : red - blue;
  }
  return alpha < opaque / 2 ? NAN : value;
}

/// How patch position (u, v) moves with one parameter: a 3×3 generator G, rows first.
struct Flow {
  double g[9];
};

/// The change of a grey level with gradient (du, dv) at (u, v) under `g`, a `Flow` in type T.
template <class T>
TILT_HOST_DEVICE inline T along_flow(const T* g, T u, T v, T du, T dv) {
  const T depth = g[6] * u + (g[7] * v + g[8]);
  return du * ((g[0] - depth) * u + (g[1] * v + g[2])) +
         dv * (g[3] * u + (g[4] * v + g[5]) - v * depth);
}

}  // namespace tilt::detail
