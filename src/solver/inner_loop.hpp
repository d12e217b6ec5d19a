#pragma once

#include <functional>
#include <optional>

#include "solver/factored_shrinker.hpp"
#include "solver/svd_shrinker.hpp"
#include "solver/tall_shrinker.hpp"

namespace tilt::detail {

/// The inner problem in a back end's memory, with rows ≥ cols; see `Iterate`.
template <class T>
struct Linearisation {
  Ref<T> data;
  Ref<T> weights;
  Ref<T> basis;
  const PatchForm* form = nullptr;  ///< Only while tracking.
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

struct InnerSettings {
  Method method = Method::fast;
  SvdStep svd_step = SvdStep::scaled;
  double lambda = 0;
  /// ‖J⊥D‖, the scale of the residual and of 1/μ.
  double data_norm = 1;
  double residual_tolerance = 1e-4;  ///< ε₁, and the original's one test.
  int max_iterations = 1000;
  std::optional<double> gap_tolerance;
  std::optional<double> objective_target;
  Pace pace = Pace::to_tolerance;
  /// The residual of a warm start. The nearer it is, the higher μ begins.
  std::optional<double> warm_residual;
  /// The warm start was finished by SVD, and `fast` goes on so.
  bool outgrew_factors = false;
  /// Where `fast` starts looking for the rank.
  int expected_rank = 0;
  std::function<bool(int iterations, double residual)> on_iteration;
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

/// Bounds on the optimum, from a feasible point and a feasible multiplier.
struct Certificate {
  double primal = 0;
  double dual = 0;
  int rank = 0;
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

  /// For uploading a warm start, and for downloading the solution.
  const Iterate<T>& iterate() const { return x_; }

  /// Throws `Error` if the full SVD fails.
  InnerOutcome solve(const Linearisation<T>& problem);

  /// The count of the last solution's singular values above a thirtieth of the largest.
  int visible_rank();

  /// For the last solution. Costs two sets of singular values.
  Certificate certify();
  /// The same for one pass over memory: the primal value may be a little high, and the dual is 0.
  Certificate estimate(const InnerOutcome& outcome);

  /// `fast`'s R; empty unless it is solving by factors.
  Ref<T> factor() const { return is_factored() ? by_factors_.factor() : Ref<T>{}; }
  /// Room for uploading an earlier `factor`, in place of the one that `prepare` made.
  Ref<T> adopt_factor(int width) { return by_factors_.adopt(width); }

 private:
  void forget();
  double start_adm();
  double first_penalty() const;
  StepRule step_rule(double mu) const;
  bool is_factored() const { return shrinker_ == &by_factors_; }
  void run(double mu, int max_iterations, InnerOutcome& outcome);
  bool has_converged(const InnerOutcome& outcome);
  double primal_value(const std::vector<T>& sigma);
  std::vector<T> singular_values(Ref<T> matrix);

  Backend<T>& backend_;
  MemorySpace& memory_;
  SvdShrinker<T> by_svd_{backend_, memory_};
  FactoredShrinker<T> by_factors_{backend_, memory_};
  TallShrinker<T> by_gram_{backend_, memory_};
  Buffer<T> target_{memory_}, shrunk_{memory_}, low_rank_{memory_}, sparse_{memory_},
      multiplier_{memory_}, sigma_{memory_};
  Iterate<T> x_;
  InnerSettings settings_;
  Shrinker<T>* shrinker_ = nullptr;  // One of those.
  InnerStatus last_{};               // Of the last problem, in a series.
};

}  // namespace tilt::detail
