#pragma once

// Work that is done once for each entry of a matrix, before and after an inner loop. A job is the
// same code on every back end. Its views lie in the back end's memory, and have one shape.

#include <cfloat>
#include <cstdint>
#include <type_traits>
#include <variant>

#include "backend/stack_jobs.hpp"
#include "backend/strided.hpp"
#include "backend/tally.hpp"

namespace tilt::detail {

/// Not zero where an entry is known; null if all are.
using Mask = Strided<const std::uint8_t>;

TILT_HOST_DEVICE inline bool is_known(const Mask& mask, int i, int j) {
  return mask.data == nullptr || mask(i, j) != 0;
}

/// to = factor·from, within ±limit, and 0 where it is not known. Sees the magnitudes of `from`.
template <class T>
struct Load {
  enum { known, not_finite, clipped, squares };

  Strided<const T> from;
  Strided<T> to;
  double factor = 1;
  double limit = HUGE_VAL;
  Mask mask = {};
  Strided<T> weights = {};  ///< Unless it is null, it gets the mask as 0 and 1.

  TILT_HOST_DEVICE void operator()(int i, int j, Tally& tally) const {
    const bool counts = is_known(mask, i, j);
    const double given = counts ? from(i, j) : 0;
    const double value = within(factor * given, limit);
    to(i, j) = static_cast<T>(value);
    if (weights.data != nullptr) {
      weights(i, j) = counts ? 1 : 0;
    }
    tally.sums[known] += counts ? 1 : 0;
    tally.sums[not_finite] += fabs(given) <= DBL_MAX ? 0 : 1;
    tally.sums[clipped] += fabs(value) < limit ? 0 : 1;
    tally.sums[squares] += value * value;
    tally.see(fabs(given));
  }
};

/// The same with no mask and no tally, which is quicker.
template <class T>
struct Copy {
  Strided<T> from, to;
  T factor;
  T limit = static_cast<T>(HUGE_VAL);

  TILT_HOST_DEVICE void operator()(int i, int j, Tally& /*tally*/) const {
    to(i, j) = within(factor * from(i, j), limit);
  }
};

template <class T>
using OtherPrecision = std::conditional_t<std::is_same_v<T, float>, double, float>;

template <class T>
struct Convert {
  Strided<T> from;
  Strided<OtherPrecision<T>> to;

  TILT_HOST_DEVICE void operator()(int i, int j, Tally& /*tally*/) const {
    to(i, j) = static_cast<OtherPrecision<T>>(from(i, j));
  }
};

/// Fills a column with entries from all over a matrix, none twice; 0 for one that is not known.
template <class T>
struct Draw {
  Strided<const T> from;
  Mask mask;
  T* to;

  TILT_HOST_DEVICE void operator()(int k, int /*j*/, Tally& /*tally*/) const {
    constexpr std::uint64_t prime = 2654435761;  // Larger than any count of entries.
    const auto index = static_cast<int>(k * prime % (std::uint64_t{1} * from.rows * from.cols));
    const int i = index % from.rows;
    const int j = index / from.rows;
    to[k] = is_known(mask, i, j) ? from(i, j) : 0;
  }
};

/// Of the largest singular value. One under this is rounding: of a float, or of a Gram matrix.
template <class T>
inline constexpr double gram_resolution = sizeof(T) == sizeof(float) ? 1e-6 : 1e-7;

/// Column j of `to` is that of `from`, times or over `scales[j]`. The scales descend, and a
/// division by one that is mere rounding gives 0.
template <class T>
struct ScaleColumns {
  Strided<T> from, to;
  const T* scales;
  bool divides;

  TILT_HOST_DEVICE void operator()(int i, int j, Tally& /*tally*/) const {
    const bool is_resolved = scales[j] > static_cast<T>(gram_resolution<T>) * scales[0];
    to(i, j) = from(i, j) * (!divides ? scales[j] : is_resolved ? 1 / scales[j] : 0);
  }
};

/// to = shift·I − from, in the lower triangle.
template <class T>
struct Complement {
  Strided<T> from, to;
  T shift;

  TILT_HOST_DEVICE void operator()(int i, int j, Tally& /*tally*/) const {
    to(i, j) = i < j ? 0 : (i == j ? shift : 0) - from(i, j);
  }
};

/// D + JΔτ, as the caller gave D and J.
template <class T>
struct MovedData {
  Strided<const T> data;
  Mask mask;
  Strided<const T> derivative;    ///< J's first column, in D's shape.
  std::ptrdiff_t parameter_step;  ///< To its next column.
  Ref<T> delta_tau;

  TILT_HOST_DEVICE double move(int i, int j) const {
    double sum = 0;
    for (int k = 0; k < delta_tau.rows; ++k) {
      sum += static_cast<double>((&derivative(i, j))[k * parameter_step]) * delta_tau.data[k];
    }
    return sum;
  }
};

/// The residual of an earlier solution in a new problem, in units of 1/factor.
template <class T>
struct Drift {
  enum { squares };

  MovedData<T> problem;
  Strided<const T> low_rank, sparse;
  double factor, limit;

  TILT_HOST_DEVICE void operator()(int i, int j, Tally& tally) const {
    if (is_known(problem.mask, i, j)) {
      const double residual =
          within(factor * (problem.move(i, j) + problem.data(i, j) - low_rank(i, j) - sparse(i, j)),
                 limit);
      tally.sums[squares] += residual * residual;
    }
  }
};

/// The terms of the duality gap of the caller's own problem, whose A is scale·S. Sees |Y|.
template <class T>
struct GapTerms {
  /// `crossed` counts the entries that were clipped at `limit`, and are no clear outliers there.
  enum { loss, correlation, multiplier_squares, crossed };

  MovedData<T> problem;
  Strided<T> shrunk, multiplier;
  double scale, limit, lambda, noise_level;

  TILT_HOST_DEVICE void operator()(int i, int j, Tally& tally) const {
    if (!is_known(problem.mask, i, j)) {
      return;
    }
    const double data = problem.data(i, j);
    const double move = problem.move(i, j);
    const double fit = scale * shrunk(i, j) - move;
    const double noise = within(data - fit, lambda * noise_level);
    const double y = multiplier(i, j);
    tally.sums[loss] += lambda * fabs(data - fit - noise);
    if (noise_level > 0) {
      tally.sums[loss] += noise * (noise / (2 * noise_level));
    }
    // The move cancels what rounding has left of Y along J.
    tally.sums[correlation] += y * (data + move);
    tally.sums[multiplier_squares] += y * y;
    if (fabs(data) > limit) {
      const double room = limit - (data > 0 ? fit : -fit);
      tally.sums[crossed] += room < limit / 10 + lambda * noise_level ? 1 : 0;
    }
    tally.see(fabs(y));
  }
};

/// Writes E and the outliers, in the caller's units.
template <class T>
struct Split {
  MovedData<T> problem;
  Strided<const T> low_rank;
  Strided<T> sparse;
  Strided<std::uint8_t> outliers;
  double most_noise;  ///< In one entry of N: λτ.
  double least_outlier;

  TILT_HOST_DEVICE void operator()(int i, int j, Tally& /*tally*/) const {
    const double misfit =
        is_known(problem.mask, i, j) ? problem.move(i, j) + problem.data(i, j) - low_rank(i, j) : 0;
    sparse(i, j) = static_cast<T>(shrink(misfit, most_noise));
    outliers(i, j) = fabs(misfit) > least_outlier ? 1 : 0;
  }
};

template <class T>
using EntryJob = std::variant<Load<T>, Copy<T>, Convert<T>, Draw<T>, ScaleColumns<T>, Complement<T>,
                              Drift<T>, GapTerms<T>, Split<T>, LocalContrast, SampleStack<T>>;

}  // namespace tilt::detail
