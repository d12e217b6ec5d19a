#pragma once

// What the fused kernel can be asked to do. A step that is named after an operation of `Backend`
// or `Imaging` does what is written there, and has the same arguments.

#include <cstddef>
#include <cstdint>
#include <tuple>
#include <type_traits>

#include "backend/backend.hpp"
#include "backend/imaging.hpp"

namespace tilt::cuda::kernels {

using detail::CayleyTerms;
using detail::InnerStatus;
using detail::Iterate;
using detail::Plane;
using detail::Ref;
using detail::StepRule;

// pointwise.cuh

/// Copies whole words into the outbox, which goes to the host after the last launch.
struct Post {
  Ref<const std::uint32_t> words;
  std::size_t outbox_offset;
};

struct Zero {
  Ref<std::uint32_t> words;
};

template <class T>
struct AddScaled {
  T alpha;
  Ref<T> x;
  T beta;
  Ref<T> y;
};

struct Subtract {
  Plane in, background;
  float limit;
  Plane out;
};

// downsample.cuh

template <class Sample>
struct Reduce {
  ImageView image;
  PixelLayout layout;
  detail::Channel channel;
  int factor;
  Plane out;
};

// blur.cuh

/// One of the two passes.
struct Blur {
  Plane in;
  float taps[detail::max_blur_radius + 1];
  int radius;
  bool along_x;
  Plane out;
};

// sampling.cuh

/// A `Transform`, rows first.
struct Homography {
  double h[3][3];
};

struct Sample {
  Plane in;
  Homography transform;
  Plane out;
};

struct SampleAt {
  Plane in;
  detail::Mesh places;
  Plane out;
};

// concentration.cuh

/// A block for each `Probe`; those follow the step. Each needs scratch for its patch and for X.
struct Concentrations {
  struct Probe {
    Homography to_plane;
    detail::Probe::Of of;
  };

  Plane in;
  int rows, cols;
  std::size_t outbox_offset;

  TILT_HOST_DEVICE std::size_t floats_per_probe() const {
    return 2 * std::size_t{1} * (rows + 2) * (cols + 2);
  }
};

// linearisation.cuh

/// Goes on to `normalise`, and needs the scratch of an `ExactGram`.
template <class T>
struct Differentiate {
  Plane bordered;
  T flows[detail::max_freedom][9];
  Ref<T> out;
  detail::Normalisation* found;
};

template <class T>
struct DifferentiateAlong {
  Plane bordered;
  detail::Mesh flows;
  Ref<T> out;
};

/// Writes [D, B].
template <class T>
struct Mix {
  Ref<T> raw;
  const detail::Normalisation* found;
  Ref<T> out;
};

// exact_gram.cuh

/// Each block needs a.cols² doubles of scratch.
template <class T>
struct ExactGram {
  Ref<T> a;
  std::size_t outbox_offset;
};

// passes.cuh

/// The first half of `begin`: the status, with c and with BᵀY.
template <class T>
struct Project {
  Iterate<T> x;
  double mu;
  bool project_multiplier;
};

/// The second half: Y and M.
template <class T>
struct WriteTarget {
  Iterate<T> x;
  bool project_multiplier;
};

template <class T>
struct UpdateLowRank {
  Iterate<T> x;
  StepRule rule;
};

template <class T>
struct UpdateSparse {
  Iterate<T> x;
  StepRule rule;
};

template <class T>
struct UpdateMultiplier {
  Iterate<T> x;
};

template <class T>
struct UpdateAll {
  Iterate<T> x;
  StepRule rule;
};

// local_basis.cuh

template <class T>
struct ProjectLocally {
  detail::LocalBasis<T> basis;
  detail::ProjectedTerms<T> terms;
};

template <class T>
struct AddLocally {
  detail::LocalBasis<T> basis;
  Ref<T> start;
  T sign;
  Ref<T> out;
};

// entry_jobs.cuh

/// Leaves its `Tally` in the outbox.
template <class T>
struct EachEntry {
  int rows, cols;
  std::size_t outbox_offset;
  /// One of the types of `EntryJob`, whose own functions device code cannot call.
  std::size_t kind;
  alignas(detail::EntryJob<T>) char job[sizeof(detail::EntryJob<T>)];
};

// product.cuh

/// The side of the square of a product that a block computes at a time.
inline constexpr int tile_side = 64;
/// The terms of its sums that it takes in at a time.
inline constexpr int tile_depth = 32;

TILT_HOST_DEVICE inline int tiles_along(int length) { return (length + tile_side - 1) / tile_side; }

/// With several `parts`, its team has a block for each part of each tile, and scratch for them all.
template <class T>
struct Multiply {
  T alpha;
  Ref<T> a;
  detail::Op op_a;
  Ref<T> b;
  detail::Op op_b;
  T beta;
  Ref<T> out;
  int parts, depth_of_part;
};

// ridge.cuh

template <class T>
struct DivideByRidge {
  /// What fits in shared memory.
  static constexpr int max_order = sizeof(T) == sizeof(float) ? 104 : 72;

  Ref<T> x, gram;

  /// Scratch for the inverse of the Cholesky factor, and for a band of x times it.
  TILT_HOST_DEVICE std::size_t entries_per_block() const {
    return std::size_t{1} * gram.cols * (gram.cols + tile_side);
  }
};

// jacobi.cuh

template <class T>
struct Diagonalise {
  /// What fits in shared memory, with its eigenvectors.
  static constexpr int max_order = sizeof(T) == sizeof(float) ? 72 : 48;

  Ref<T> symmetric, values;
  int* failed;
};

// gram_svd.cuh

/// The entry job as a step of its own, since an `EachEntry` would post a tally for the host.
using detail::Convert;

/// From the eigenvectors of AᵀA and its ascending eigenvalues, to A's σ and V.
template <class T>
struct TakeRoots {
  Ref<double> vectors, values;
  Ref<T> sigma, v;
  Ref<double> whitening;  ///< VΣ⁻¹, unless it is empty.
};

// factors.cuh

template <class T>
struct ShrinkColumns {
  Ref<T> u, sigma, out;
};

template <class T>
struct MeasureFactors {
  Ref<T> left, right;
};

template <class T>
struct CountRank {
  Ref<T> values;
};

template <class T>
struct AddNoise {
  Ref<T> x;
  double energy;
  std::uint32_t seed;
};

// cayley.cuh

template <class T>
struct CayleyGenerators {
  CayleyTerms<T> terms;
  SvdStep kind;
};

template <class T>
struct CayleyStepSize {
  CayleyTerms<T> terms;
};

template <class T>
struct CayleySystems {
  CayleyTerms<T> terms;
};

template <class T>
struct CayleyNumerator {
  Ref<T> u, weights, outside;
};

template <class T>
struct MeasureSvdResidual {
  Ref<T> mv, u, sigma;
};

/// A list of steps.
template <class... Steps>
struct Kinds {
  template <class Step>
  static constexpr bool has = (std::is_same_v<Step, Steps> || ...);

  template <class Step>
  static constexpr int of() {
    static_assert(has<Step>, "add the step to `AllSteps`");
    int kind = 0;
    (void)((!std::is_same_v<Step, Steps> && ++kind > 0) && ...);
    return kind;
  }

  template <class... More>
  using With = Kinds<Steps..., More...>;
  template <template <class> class... Typed>
  using WithTyped = With<Typed<float>..., Typed<double>...>;
};

/// The passes over a whole picture or matrix that each linearisation or iteration makes.
using LeanSteps =
    Kinds<Subtract, Reduce<std::uint8_t>, Reduce<std::uint16_t>, Reduce<float>, Blur,
          Sample>::WithTyped<AddScaled, Differentiate, Mix, Project, WriteTarget, UpdateLowRank,
                             UpdateSparse, UpdateMultiplier, UpdateAll>;

/// A step's kind is its place in this list.
using AllSteps = LeanSteps::With<Post, Zero, SampleAt, Concentrations>::WithTyped<
    DifferentiateAlong, ExactGram, Multiply, DivideByRidge, Diagonalise, Convert, TakeRoots,
    ShrinkColumns, MeasureFactors, CountRank, AddNoise, CayleyGenerators, CayleyStepSize,
    CayleySystems, CayleyNumerator, MeasureSvdResidual, EachEntry, ProjectLocally, AddLocally>;

/// Precedes each step in a table.
struct StepHeader {
  int kind;
  unsigned bytes;  ///< To the next header: a multiple of its size.
};

/// Calls `visit` with the step that follows a header, whose kind it finds by bisection: on a GPU, a
/// comparison with each would take a microsecond. The list is `AllSteps`, or how that begins.
/// Were it not inlined, a kernel would pass its team through local memory.
#ifdef __CUDACC__
#pragma nv_exec_check_disable  // The host and the device each bring their own `visit`.
#endif
template <int First = 0, int Last = -1, class Visit, class... Steps>
[[gnu::always_inline]] TILT_HOST_DEVICE inline void with_step(Kinds<Steps...> kinds,
                                                              const StepHeader* header,
                                                              const Visit& visit) {
  constexpr int last = Last < 0 ? int{sizeof...(Steps)} - 1 : Last;
  constexpr int middle = (First + last) / 2;
  if constexpr (First == last) {
    visit(*reinterpret_cast<const std::tuple_element_t<First, std::tuple<Steps...>>*>(header + 1));
  } else if (header->kind <= middle) {
    with_step<First, middle>(kinds, header, visit);
  } else {
    with_step<middle + 1, last>(kinds, header, visit);
  }
}

}  // namespace tilt::cuda::kernels
