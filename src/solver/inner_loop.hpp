#pragma once

#include <climits>
#include <functional>
#include <optional>

#include "solver/factored_shrinker.hpp"
#include "solver/local_fit.hpp"
#include "solver/subspace_shrinker.hpp"
#include "solver/svd_shrinker.hpp"

namespace tilt::detail {

/// The inner problem in a back end's memory, with rows ≥ cols; see `Iterate`.
template <class T>
struct Linearisation {
  Ref<T> data;
  Ref<T> weights;
  Ref<T> basis;
  const PatchForm* form = nullptr;  ///< Only while tracking.
  LocalJacobian<T> local = {};      ///< In place of `basis`.
};

/// How far each problem is solved.
enum class Pace {
  to_tolerance,
  /// A few iterations on each of many problems: μ stays fixed, and no test stops the loop.
  tracking,
  /// For a warm method on a series of problems: μ carries over, and each is solved only as
  /// closely as the size of its Δτ warrants.
  in_series,
};

struct InnerOutcome {
  InnerStatus status{};
  int iterations = 0;
  int full_factorisations = 0;
  int rank = 0;
  bool converged = false;
  bool cancelled = false;

  double objective(double lambda) const {
    return status.nuclear_norm + lambda * status.sparse_norm;
  }
};

// ε₂, for μ·max(‖ΔA‖, ‖ΔE‖) over √cols, the largest that ‖Y‖ can be. The paper divides by ‖J⊥D‖,
// which ties its thresholds to the size and scale of D.
inline constexpr double usual_change_tolerance = 0.03;

struct InnerSettings {
  Method method = Method::fast;
  SvdStep svd_step = SvdStep::scaled;
  double lambda = 0;
  double noise_level = 0;  ///< τ.
  int max_rank = INT_MAX;
  /// ‖J⊥D‖, the scale of the residual and of 1/μ.
  double data_norm = 1;
  double residual_tolerance = 1e-4;  ///< ε₁, and the original's one test.
  double change_tolerance = usual_change_tolerance;
  int max_iterations = 1000;
  /// The duality gap that `is_solved` waits for.
  std::optional<double> gap_tolerance;
  /// Decides in place of the residual tests, whose verdict it is told.
  std::function<bool(const InnerOutcome& outcome, bool residuals_are_small)> is_solved;
  Pace pace = Pace::to_tolerance;
  /// μ₀, in place of the method's own.
  std::optional<double> first_penalty;
  /// The residual of a warm start. The nearer it is, the higher μ begins.
  std::optional<double> warm_residual;
  /// The warm start was finished by SVD, and `fast` goes on so.
  bool outgrew_factors = false;
  /// For a problem with no B: each iteration is one pass, and a warm start is S and Y.
  bool in_one_pass = false;
  /// Where `fast`'s factors start looking for the rank.
  int expected_rank = 0;
  std::function<bool(int iterations, double residual)> on_iteration;
};

/// Whether a method takes up A, E and Y from the last problem.
bool starts_warm(Method method);

/// Every method for minimising ‖A‖∗ + λ‖W ∘ E‖₁ subject to D + Bc = A + E.
template <class T>
class InnerLoop {
 public:
  InnerLoop(Backend<T>& backend, MemorySpace& memory) : backend_(backend), memory_(memory) {}

  /// Makes room for problems of this size, and starts cold.
  void prepare(int rows, int cols, InnerSettings settings);
  /// The same, with the caller's room for S and Y.
  void prepare(Ref<T> shrunk, Ref<T> multiplier, InnerSettings settings);

  /// For uploading a warm start, and for downloading the solution.
  const Iterate<T>& iterate() const { return x_; }

  /// Throws `Error` if the full SVD fails.
  InnerOutcome solve(const Linearisation<T>& problem);

  /// After a solve with a `LocalJacobian`: c, run by run.
  const std::vector<T>& local_coefficients() const { return local_.coefficients(); }

  /// While tracking: μ for the next problems.
  void set_penalty(double mu) { settings_.first_penalty = mu; }

  /// The count of the last solution's singular values above a thirtieth of the largest.
  int visible_rank();

  /// Columns that span the rows of S.
  Ref<T> row_space() const { return shrinker_->row_space(); }
  bool is_by_svd() const { return shrinker_ == &by_svd_; }
  /// Room for the first columns of an earlier `row_space`; empty if it is of no use.
  Ref<T> adopt_row_space(int width);

 private:
  void forget();
  double start_adm();
  double first_penalty() const;
  StepRule step_rule(double mu, const InnerOutcome& outcome) const;
  bool is_factored() const { return shrinker_ == &by_factors_; }
  bool starts_in_subspace() const;
  void go_on_by_factors(double mu);
  void use(Shrinker<T>& shrinker);
  void begin(double mu, const StepRule& rule, bool is_cold);
  void update(const StepRule& rule);
  bool is_capped(const InnerOutcome& outcome) const;
  bool is_recovering(const InnerOutcome& outcome) const;
  double allowed_change(const InnerOutcome& outcome) const;
  bool has_ended(const InnerOutcome& outcome) const;
  void run(double mu, InnerOutcome& outcome);
  double step2(const InnerStatus& status) const;
  bool has_converged(const InnerOutcome& outcome) const;
  std::vector<T> singular_values(Ref<T> matrix);

  Backend<T>& backend_;
  MemorySpace& memory_;
  SvdShrinker<T> by_svd_{backend_, memory_};
  FactoredShrinker<T> by_factors_{backend_, memory_};
  SubspaceShrinker<T> by_subspace_{backend_, memory_};
  LocalFit<T> local_{backend_, memory_};
  Buffer<T> target_{memory_}, shrunk_{memory_}, low_rank_{memory_}, sparse_{memory_},
      multiplier_{memory_}, sigma_{memory_};
  Iterate<T> x_;
  InnerSettings settings_;
  Shrinker<T>* shrinker_ = nullptr;  // One of those.
  InnerStatus last_{};               // Of the last problem, in a series.
};

}  // namespace tilt::detail
