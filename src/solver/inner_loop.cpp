#include "solver/inner_loop.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "tilt/error.hpp"

namespace tilt::detail {
namespace {

// ε₂, for μ·max(‖ΔA‖, ‖ΔE‖) over √cols, the largest that ‖Y‖ can be. The paper divides by ‖J⊥D‖,
// which ties its thresholds to the size and scale of D.
constexpr double change_tolerance = 0.03;

// The factors approach weak singular values slowly, so the last digits are left to the full SVD.
constexpr int most_factored_iterations = 60;

constexpr int iterations_per_gap = 10;

constexpr double growth = 1.5;  // ρ₀.

/// The next linearisation will move D by about ‖JΔτ‖, so finer work on this one would be lost.
bool is_as_close_as_its_step(const InnerStatus& status, int parameters) {
  constexpr double least_step = 0.02;  // Of ‖D‖: about a twentieth of a sample.
  const double* c = status.coefficients;
  const double step2 = std::inner_product(c, c + parameters, c, 0.0);
  return std::max({status.residual2, status.low_rank_change2, status.sparse_change2}) <
         std::max(step2, least_step * least_step);
}

bool broke_down(const InnerStatus& status) {
  return status.failed != 0 || !std::isfinite(status.residual2);
}

}  // namespace

bool starts_warm(Method method) { return method != Method::adm && method != Method::ladmap; }

template <class T>
void InnerLoop<T>::run(double mu, int max_iterations, InnerOutcome& outcome) {
  Shrinker<T>& shrinker = *shrinker_;
  const StepRule rule = step_rule(mu);
  InnerStatus& status = outcome.status;
  status = last_;
  // One step back lets μ fall again while the pose is still on the move.
  backend_.begin(x_, std::max(mu, last_.mu / growth), settings_.method != Method::adm);

  while (outcome.iterations < max_iterations && !outcome.converged && !outcome.cancelled) {
    const bool full = shrinker.shrink(x_.target, status, x_.shrunk);
    backend_.update_low_rank(x_, rule);  // A = S_{1/μ}(A − J⊥(A + E − D) − Y/μ)
    backend_.update_sparse(x_, rule);  // E = T_{λ/μ}(E − J⊥(A + E − D) − Y/μ),  μ = ρμ
    backend_.update_multiplier(x_);    // Y = Y + μJ⊥(A + E − D)

    ++outcome.iterations;
    // While tracking, nothing is decided before the last iteration, so a GPU is spared the wait.
    const bool watched = settings_.pace != Pace::tracking || outcome.iterations == max_iterations;
    outcome.full_factorisations += (watched && shrinker.measure()) || full ? 1 : 0;
    if (!watched) {
      continue;
    }
    status = backend_.read_status();
    if (broke_down(status)) {
      return;
    }
    outcome.rank = shrinker.observe(status);
    outcome.converged = shrinker.settled() && has_converged(outcome);
    outcome.cancelled = settings_.on_iteration &&
                        !settings_.on_iteration(outcome.iterations,
                                                std::sqrt(status.residual2) / settings_.data_norm);
  }
  if (settings_.pace == Pace::in_series) {
    last_ = status;
  }
}

template <class T>
void InnerLoop<T>::prepare(int rows, int cols, InnerSettings settings) {
  settings_ = std::move(settings);
  const bool is_fast = settings_.method == Method::fast;
  backend_.allow_system_svd(!is_fast);
  x_.target = target_.shape(rows, cols);
  x_.shrunk = shrunk_.shape(rows, cols);
  x_.low_rank = low_rank_.shape(rows, cols);
  x_.sparse = sparse_.shape(rows, cols);
  x_.multiplier = multiplier_.shape(rows, cols);
  sigma_.shape(cols, 1);
  if (settings_.gap_tolerance || settings_.objective_target) {
    backend_.reserve(rows, cols, Factorisations::svd);
  }
  by_svd_.set_warm_step(settings_.method == Method::ladmap_vws_svdws
                            ? std::optional(settings_.svd_step)
                            : std::nullopt,
                        settings_.pace == Pace::in_series);
  by_factors_.expect_rank(settings_.expected_rank);
  if (is_fast && settings_.pace != Pace::tracking && TallShrinker<T>::suits(rows, cols)) {
    shrinker_ = &by_gram_;
  } else if (is_fast && !settings_.outgrew_factors) {
    shrinker_ = &by_factors_;
  } else {
    shrinker_ = &by_svd_;
  }
  shrinker_->prepare(rows, cols);
  forget();
}

template <class T>
void InnerLoop<T>::forget() {
  last_ = {};
  memory_.zero(x_.low_rank);
  memory_.zero(x_.sparse);
  memory_.zero(x_.multiplier);
}

template <class T>
InnerOutcome InnerLoop<T>::solve(const Linearisation<T>& problem) {
  x_.data = problem.data;
  x_.weights = problem.weights;
  x_.basis = problem.basis;
  x_.form = problem.form;
  if (!starts_warm(settings_.method)) {
    forget();
  }
  const double mu = settings_.method == Method::adm ? start_adm() : first_penalty();

  InnerOutcome outcome;
  if (is_factored()) {
    run(mu, std::min(settings_.max_iterations, most_factored_iterations), outcome);
    if (broke_down(outcome.status)) {
      forget();
      outcome.iterations = 0;
    } else if (outcome.converged || outcome.cancelled ||
               outcome.iterations == settings_.max_iterations) {
      return outcome;
    }
    shrinker_ = &by_svd_;
    by_svd_.prepare(x_.data.rows, x_.data.cols);
  }
  run(mu, settings_.max_iterations, outcome);
  if (broke_down(outcome.status)) {
    throw Error(ErrorCode::numerical, "the singular value decomposition did not converge");
  }
  return outcome;
}

/// The original's Y₀ = D/max(‖D‖₂, max|D|/λ), whose sign is the opposite of ours. Returns its μ₀.
template <class T>
double InnerLoop<T>::start_adm() {
  backend_.add_scaled(1, x_.data, 0, x_.multiplier);
  backend_.add_scaled(1, x_.data, 0, x_.shrunk);
  backend_.begin(x_, 1, false);
  backend_.measure_gap_terms(x_);
  const double largest = backend_.read_status().multiplier_max;
  const double norm = singular_values(x_.data).front();
  backend_.add_scaled(static_cast<T>(-1 / std::max(norm, largest / settings_.lambda)), x_.data, 0,
                      x_.multiplier);
  return 1.25 / norm;
}

/// While tracking, μJᵀJ must outweigh the curvature that the linearisation leaves out; at a third
/// of this μ the outer loop oscillates on fine textures.
template <class T>
double InnerLoop<T>::first_penalty() const {
  const double strength = settings_.pace == Pace::tracking   ? 3
                          : settings_.method == Method::fast ? 2
                                                             : 1;
  // Higher than this, Y would be too stiff to follow the problem's move.
  constexpr double reach_per_residual = 40;
  constexpr double least_reach = 0.03;
  const double reach =
      std::clamp(reach_per_residual * settings_.warm_residual.value_or(settings_.data_norm),
                 least_reach * settings_.data_norm, settings_.data_norm);
  return strength * std::sqrt(x_.data.cols) / reach;
}

template <class T>
StepRule InnerLoop<T>::step_rule(double mu) const {
  StepRule rule;
  rule.lambda = settings_.lambda;
  // Beyond this, Y/μ would drown in the rounding of D.
  rule.max_mu = mu * std::min(1e7, 1e-2 / std::numeric_limits<T>::epsilon());
  if (settings_.method == Method::adm) {
    rule.refit = false;
    rule.growth = 1.25;
    rule.growth_below = std::numeric_limits<double>::infinity();
    return rule;
  }
  rule.relaxation = settings_.method == Method::fast ? 1.6 : 1;
  rule.growth = settings_.pace == Pace::tracking ? 1 : growth;
  // A large μ freezes Y, so for a gap μ grows only once Y is as near its bounds as the gap needs.
  rule.growth_below = std::min(change_tolerance * std::sqrt(x_.data.cols),
                               settings_.gap_tolerance.value_or(HUGE_VAL) * settings_.lambda);
  return rule;
}

template <class T>
bool InnerLoop<T>::has_converged(const InnerOutcome& outcome) {
  const InnerStatus& status = outcome.status;
  if (settings_.pace == Pace::tracking) {
    return false;
  }
  if (settings_.objective_target) {
    return primal_value(singular_values(x_.shrunk)) <= *settings_.objective_target;
  }
  if (settings_.gap_tolerance) {
    if (outcome.iterations % iterations_per_gap != 0) {
      return false;
    }
    const Certificate bounds = certify();
    return bounds.primal - bounds.dual <= *settings_.gap_tolerance * bounds.primal;
  }
  if (settings_.pace == Pace::in_series) {
    return outcome.iterations > 1 && is_as_close_as_its_step(status, x_.basis.cols);
  }
  // A warm SVD that has stopped following M would look like convergence, so its error counts too.
  const double change = std::max(dual_residual(status, status.last_mu),
                                 status.last_mu * std::sqrt(status.svd_residual2));
  return std::sqrt(status.residual2) < settings_.residual_tolerance * settings_.data_norm &&
         (settings_.method == Method::adm || change < change_tolerance * std::sqrt(x_.data.cols));
}

template <class T>
std::vector<T> InnerLoop<T>::singular_values(Ref<T> matrix) {
  backend_.reserve(matrix.rows, matrix.cols, Factorisations::svd);
  const Ref<T> sigma = sigma_.shape(matrix.cols, 1);
  backend_.singular_values(matrix, sigma);
  std::vector<T> values;
  memory_.request(sigma, values);
  if (backend_.read_status().failed != 0) {
    throw Error(ErrorCode::numerical, "the singular values did not converge");
  }
  return values;
}

template <class T>
int InnerLoop<T>::visible_rank() {
  std::vector<T> sigma;
  memory_.request(shrinker_->singular_values(), sigma);
  const InnerStatus status = backend_.read_status();
  if (status.failed != 0) {
    backend_.begin(x_, status.last_mu, false);  // Clears the failure.
    sigma = singular_values(x_.shrunk);
  } else if (!is_factored()) {
    for (T& value : sigma) {
      value = std::abs(shrink(value, static_cast<T>(1 / status.last_mu)));
    }
  }
  const T floor = *std::max_element(sigma.begin(), sigma.end()) / 30;
  return std::count_if(sigma.begin(), sigma.end(), [&](T value) { return value > floor; });
}

/// At the feasible point (S, D + Bc − S), given the singular values of S.
template <class T>
double InnerLoop<T>::primal_value(const std::vector<T>& sigma) {
  backend_.measure_gap_terms(x_);
  const double misfit = backend_.read_status().misfit_norm;
  return std::accumulate(sigma.begin(), sigma.end(), settings_.lambda * misfit);
}

// Y is orthogonal to B, so it is feasible once it is scaled to ‖Y‖₂ ≤ 1 and max|Y| ≤ λ. Its dual
// value is −⟨Y, D⟩.
template <class T>
Certificate InnerLoop<T>::certify() {
  const std::vector<T> sigma = singular_values(x_.shrunk);
  const double spectral_norm = singular_values(x_.multiplier).front();
  Certificate bounds;
  bounds.primal = primal_value(sigma);
  const InnerStatus status = backend_.read_status();
  bounds.dual =
      status.dual_value / std::max({1.0, spectral_norm, status.multiplier_max / settings_.lambda});
  bounds.rank = std::count_if(sigma.begin(), sigma.end(),
                              [&](T value) { return value > 1e-4 * sigma.front(); });
  return bounds;
}

template <class T>
Certificate InnerLoop<T>::estimate(const InnerOutcome& outcome) {
  return {primal_value({}) + outcome.status.nuclear_norm, 0, outcome.rank};
}

template class InnerLoop<float>;
template class InnerLoop<double>;

}  // namespace tilt::detail
