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
  double least_growth = 1;  ///< ρ while the dual residual is not yet below `growth_below`.
  /// Residual balancing: if this is positive, μ also waits while E changes by more than this times
  /// the residual.
  double balance = 0;
  double noise_level = 0;  ///< τ. If it is positive, E stands for E + N.
};

/// μ·max(‖ΔA‖, ‖ΔE‖), the dual residual of an iteration made with penalty `mu`.
TILT_HOST_DEVICE inline double dual_residual(const InnerStatus& status, double mu) {
  return mu * sqrt(fmax(status.low_rank_change2, status.sparse_change2));
}

/// The adaptive penalty, from the latest changes, which were made with `mu_of_changes`.
TILT_HOST_DEVICE inline double next_penalty(const InnerStatus& status, double mu_of_changes,
                                            const StepRule& rule) {
  const bool is_on_the_move =
      rule.balance > 0 && status.sparse_change2 > rule.balance * rule.balance * status.residual2;
  const bool has_settled =
      dual_residual(status, mu_of_changes) < rule.growth_below && !is_on_the_move;
  return fmin(rule.max_mu, (has_settled ? rule.growth : rule.least_growth) * status.mu);
}

TILT_HOST_DEVICE inline void advance_penalty(InnerStatus& status, double mu_of_changes,
                                             const StepRule& rule) {
  const double next = next_penalty(status, mu_of_changes, rule);
  status.last_mu = status.mu;
  status.mu = next;
}

/// x within ±limit. NaN becomes −limit.
template <class T>
TILT_HOST_DEVICE inline T within(T x, T limit) {
  const T above = x > -limit ? x : -limit;
  return above < limit ? above : limit;
}

/// sign(x)·max(|x| − threshold, 0).
template <class T>
TILT_HOST_DEVICE inline T shrink(T x, T threshold) {
  return x - within(x, threshold);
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

/// The proximal step of min λ|E| + N²/2τ, which is Huber's loss. Without noise it shrinks by λ/μ.
template <class T>
struct SparseStep {
  TILT_HOST_DEVICE SparseStep(const StepRule& rule, double mu)
      : threshold(static_cast<T>(rule.lambda / mu)),
        stiffness(static_cast<T>(1 / (1 + mu * rule.noise_level))) {}

  /// The part of x that E does not take.
  TILT_HOST_DEVICE T refused(T x, T weight) const {
    return within(stiffness * x, threshold * weight);
  }
  TILT_HOST_DEVICE T operator()(T x, T weight) const { return x - refused(x, weight); }

  T threshold;
  T stiffness;
};

/// All of an iteration's updates at one entry, for a problem with no B. Then D − E = M + Y/μ, and
/// A is not needed again, so neither A nor E is stored.
template <class T>
struct WholeStep {
  TILT_HOST_DEVICE WholeStep(const StepRule& rule, const InnerStatus& status)
      : sparse_step(rule, status.mu),
        alpha(static_cast<T>(rule.relaxation)),
        mu(static_cast<T>(status.mu)),
        inverse_mu(static_cast<T>(1 / status.mu)),
        mu_over_next(static_cast<T>(status.mu / next_penalty(status, status.last_mu, rule))) {}

  struct Next {
    T target, multiplier, residual, sparse_change;
  };

  TILT_HOST_DEVICE Next operator()(T data, T weight, T shrunk, T target, T multiplier) const {
    const T explained = pull_of(target, multiplier, inverse_mu);  // D − E.
    const T low_rank = next_low_rank(shrunk, explained, T(0), alpha);
    const T pull = pull_of(low_rank, multiplier, inverse_mu);
    const T refused = sparse_step.refused(data - pull, weight);
    const T next = pull + refused;
    return {next + mu_over_next * refused, -mu * refused, low_rank - next, explained - next};
  }

  SparseStep<T> sparse_step;
  T alpha, mu, inverse_mu, mu_over_next;
};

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

template <class T>
TILT_HOST_DEVICE inline T reciprocal_root(T x) {
#ifdef __CUDA_ARCH__
  return rsqrt(x);
#else
  return 1 / std::sqrt(x);
#endif
}

/// The least rotation that, on rows and columns, makes [[pp, pq], [pq, qq]] diagonal. pq² must not
/// be 0, nor any square overflow. A GPU waits for each root and quotient in turn, so there are few.
template <class T>
TILT_HOST_DEVICE inline Rotation<T> rotation_that_clears(T pp, T pq, T qq) {
  const T gap = (qq - pp) / 2;
  const T radius = std::sqrt(gap * gap + pq * pq);
  const T tangent = pq / (gap < 0 ? gap - radius : gap + radius);
  const T cosine = reciprocal_root(1 + tangent * tangent);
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
