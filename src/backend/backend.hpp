#pragma once

// What a back end does for the solver. Operations run in the order of the calls, perhaps later;
// only those that return values to the host wait for them.

#include <cstdint>
#include <vector>

#include "backend/cayley_formulas.hpp"
#include "backend/entry_jobs.hpp"
#include "backend/formulas.hpp"
#include "backend/local_basis.hpp"
#include "backend/memory.hpp"
#include "backend/mesh.hpp"
#include "backend/normalisation.hpp"
#include "backend/patch_form.hpp"

namespace tilt::detail {

/// The factorisations that a solve will call for.
enum class Factorisations {
  factored,       ///< `divide_by_ridge` and `eigen`.
  svd,            ///< `svd` and `singular_values`.
  right_vectors,  ///< `svd` with no u.
  cayley,         ///< `divide`.
};

/// The inner loop's matrices: m × n with m ≥ n, but for the basis.
template <class T>
struct Iterate {
  Ref<T> data;        ///< D.
  Ref<T> weights;     ///< W: 1, or 0 where D is missing and E is free. Empty means all 1.
  Ref<T> basis;       ///< B: mn × p, orthonormal, spans JΔτ; 0 ≤ p ≤ `max_parameters`.
  Ref<T> target;      ///< M = D + Bc − E − Y/μ.
  Ref<T> shrunk;      ///< S: M with its singular values shrunk.
  Ref<T> low_rank;    ///< A: S, over-relaxed.
  Ref<T> sparse;      ///< E.
  Ref<T> multiplier;  ///< Y.
  /// If set, it stands for D, W and B, of which only the shapes count.
  const PatchForm* form = nullptr;
};

/// Names such as `mu` below are fields of the back end's one `InnerStatus`. A factorisation that
/// fails sets `failed` there, and does not throw.
template <class T>
class Backend {
 public:
  virtual ~Backend() = default;

  /// Whether SVDs may go to the system's LAPACK, which is quick but brings threads and settings of
  /// its own. At first they may not.
  virtual void allow_system_svd(bool /*allowed*/) {}

  /// Makes room for these factorisations of anything up to rows × cols, rows ≥ cols, so that on a
  /// GPU they and the inner loop's other operations allocate nothing.
  virtual void reserve(int rows, int cols, Factorisations needed) = 0;

  virtual InnerStatus read_status() = 0;

  // The iteration's three passes over memory, and its start and end.

  /// Zeroes the status, and sets `mu` and `last_mu`. c = Bᵀ(A + E − D); Y ← Y − BBᵀY if
  /// `project_multiplier`; writes M.
  virtual void begin(const Iterate<T>& x, double mu, bool project_multiplier) = 0;

  /// A ← αS + (1 − α)(D + Bc − E); then c = Bᵀ(A + E − D) if `rule.refit`. Sets `low_rank_change2`.
  virtual void update_low_rank(const Iterate<T>& x, const StepRule& rule) = 0;

  /// E ← `SparseStep` of D + Bc − A − Y/μ; then c = Bᵀ(A + E − D + Y/μ). Sets `sparse_change2` and
  /// `sparse_norm`, then calls `advance_penalty`.
  virtual void update_sparse(const Iterate<T>& x, const StepRule& rule) = 0;

  /// Y += `last_mu`·(A + E − D − Bc); writes the next M. Sets `residual2` and `target_change2`.
  virtual void update_multiplier(const Iterate<T>& x) = 0;

  /// Those three in one, by `WholeStep`, for an `x` with no B, A or E. Sets `residual2` and
  /// `sparse_change2`. The penalty advances first, by the last iteration's change.
  virtual void update_all(const Iterate<T>& x, const StepRule& rule) = 0;

  /// Does a job at each entry of so many rows and columns, and waits for its tally.
  virtual Tally for_each_entry(int rows, int cols, const EntryJob<T>& job) = 0;

  // A block-diagonal B, which is applied between those passes.

  /// c = Bᵀ·terms.
  virtual void project_locally(const LocalBasis<T>& basis, const ProjectedTerms<T>& terms) = 0;

  /// out = start + sign·Bc. `out` may be `start`.
  virtual void add_locally(const LocalBasis<T>& basis, Ref<T> start, T sign, Ref<T> out) = 0;

  // Dense algebra. An output never overlaps an input; with β = 0 it is not read.

  /// out = α·op(a)·op(b) + β·out.
  virtual void multiply(T alpha, Ref<T> a, Op op_a, Ref<T> b, Op op_b, T beta, Ref<T> out) = 0;

  /// y = αx + βy.
  virtual void add_scaled(T alpha, Ref<T> x, T beta, Ref<T> y) = 0;

  /// The lower triangle of aᵀa; the rest of `out` is undefined.
  virtual void gram(Ref<T> a, Ref<T> out) = 0;

  /// a = u·diag(sigma)·vᵀ, for a.rows ≥ a.cols, with `sigma` descending. `a` is kept. An empty `u`
  /// saves most of the work on a tall matrix, but values under 10⁻⁷ of the largest may then be
  /// noise.
  virtual void svd(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v) = 0;
  virtual void singular_values(Ref<T> a, Ref<T> sigma) = 0;

  /// Replaces a symmetric matrix's lower triangle by its eigenvectors; `values` ascend.
  virtual void eigen(Ref<T> symmetric, Ref<T> values) = 0;

  /// Whether Cholesky's factorisation of a lower triangle goes through. Spoils it, and waits.
  virtual bool is_positive_definite(Ref<T> symmetric) = 0;

  /// x ← x·system⁻¹, where the system's symmetric part is positive definite. Spoils `system`.
  virtual void divide(Ref<T> x, Ref<T> system) = 0;

  // Shrinkage of singular values, from an SVD or as factors LRᵀ.

  /// out = u·diag(shrink(σ, 1/μ)). Sets `nuclear_norm` and `rank`; zeroes `svd_residual2`.
  /// Returns a number of columns, at least 1, beyond which `out` is zero.
  virtual int shrink_columns(Ref<T> u, Ref<T> sigma, Ref<T> out) = 0;

  /// x ← x·(G + I/μ)⁻¹, given G's lower triangle. Spoils `gram`.
  virtual void divide_by_ridge(Ref<T> x, Ref<T> gram) = 0;

  /// `nuclear_norm` = (‖left‖² + ‖right‖²)/2.
  virtual void measure_factors(Ref<T> left, Ref<T> right) = 0;

  /// `rank` = the count of `values` above `live_share`/μ.
  virtual void count_rank(Ref<T> values) = 0;

  /// x[i] += √(energy/(μ·x.rows))·noise(seed + i): each column gains about energy/μ.
  virtual void add_noise(Ref<T> x, double energy, std::uint32_t seed) = 0;

  // The warm SVD step; see cayley_formulas.hpp.

  /// `write_generators` for every entry.
  virtual void cayley_generators(const CayleyTerms<T>& terms, SvdStep kind) = 0;

  /// Sets `slope` and `curvature` by `add_derivatives`, and `step` by `taylor_step`.
  virtual void cayley_step_size(const CayleyTerms<T>& terms) = 0;

  /// `write_systems` for every entry, with `step`.
  virtual void cayley_systems(const CayleyTerms<T>& terms) = 0;

  /// outside ← 2u + `step`·outside·diag(weights).
  virtual void cayley_numerator(Ref<T> u, Ref<T> weights, Ref<T> outside) = 0;

  /// `svd_residual2` = ‖mv − u·diag(sigma)‖².
  virtual void measure_svd_residual(Ref<T> mv, Ref<T> u, Ref<T> sigma) = 0;

  // Building D and B, between inner loops.

  /// From a patch with a border of one sample, (m + 2) × (n + 2), writes into `raw` the
  /// mn × (2 + p) matrix [W, I, J₁ … Jₚ], p ≤ 4. Jₖ is `along_flow` of central differences, with u
  /// along a column and (0, 0) the first sample inside the border. Where a sample or one of its
  /// four neighbours is NaN, the whole row is zero. Then `normalise` into `found`, and writes the
  /// mn × (1 + p) matrix [D, B]. Of `raw`, only W and I need be left.
  virtual void linearise(Ref<float> bordered, const std::vector<Flow>& flows, Ref<T> raw,
                         Ref<Normalisation> found, Ref<T> out) = 0;

  /// In place of `linearise`, where the passes are quicker with a form than with the matrices.
  /// Returns false, having done nothing, where they are not.
  virtual bool find_form(Ref<float> /*bordered*/, const std::vector<Flow>& /*flows*/,
                         Ref<Normalisation> /*found*/, PatchForm& /*out*/) {
    return false;
  }

  /// Only `raw`, for up to `max_curved_freedom` flows, each a vector of the mesh, in samples.
  virtual void differentiate_along(Ref<float> bordered, const Mesh& flows, Ref<T> out) = 0;

  /// aᵀa in full, summed in double, for at most `max_parameters` + 2 columns.
  virtual std::vector<double> exact_gram(Ref<T> a) = 0;

  /// out = a·mix, for a small `mix` (a.cols × out.cols, columns first) on the host.
  virtual void combine(Ref<T> a, const std::vector<double>& mix, Ref<T> out) = 0;
};

}  // namespace tilt::detail
