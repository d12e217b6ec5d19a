#include "solver/inner_loop.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "tilt/error.hpp"

namespace tilt::detail {
namespace {

constexpr int fewest_factored_iterations = 60;

// A few rows of large entries move by λ/μ an iteration, too few to show in the dual residual. They
// do show as a change of E beyond this times the residual, and a growing μ would freeze them.
constexpr double balance = 1.3;

// With that guard, a μ that starts low may grow at a larger dual residual. That saves a video a
// third of its iterations, and planted matrices up to the limit of recovery lose no accuracy.
constexpr double haste = 3.3;

// Under a cap on the rank the problem is not convex, and only a growing μ ends its oscillation.
constexpr double growth_under_a_cap = 1.1;

constexpr double growth = 1.5;  // ρ₀.

/// The next linearisation will move D by about ‖JΔτ‖, so finer work on this one would be lost.
bool is_as_close_as_its_step(const InnerStatus& status, double step2, double data_norm) {
  constexpr double least_step = 0.02;  // Of ‖D‖: about a twentieth of a sample.
  return std::max({status.residual2, status.low_rank_change2, status.sparse_change2}) <
         std::max(step2, std::pow(least_step * data_norm, 2));
}

bool broke_down(const InnerStatus& status) {
  return status.failed != 0 || !std::isfinite(status.residual2);
}

}  // namespace

bool starts_warm(Method method) { return method != Method::adm && method != Method::ladmap; }

template <class T>
void InnerLoop<T>::run(double mu, InnerOutcome& outcome) {
  InnerStatus& status = outcome.status;
  status = last_;
  // One step back lets μ fall again while the pose is still on the move.
  begin(std::max(mu, last_.mu / growth), step_rule(mu, outcome),
        outcome.iterations == 0 && !settings_.warm_residual);

  // The factors approach weak singular values slowly, so the last digits are left to the SVD. The
  // larger the matrix, the more sweeps one of those is worth.
  const int most_factored = std::max(fewest_factored_iterations, x_.data.cols / 2);
  while (!has_ended(outcome) && !(is_factored() && outcome.iterations >= most_factored)) {
    if (shrinker_ == &by_subspace_ && by_subspace_.is_outgrown()) {
      go_on_by_factors(status.last_mu);
    }
    Shrinker<T>& shrinker = *shrinker_;
    const bool full = shrinker.shrink(x_.target, status, x_.shrunk);
    update(step_rule(mu, outcome));

    ++outcome.iterations;
    // While tracking, nothing is decided before the last iteration, so a GPU is spared the wait.
    const bool watched = settings_.pace != Pace::tracking || has_ended(outcome);
    outcome.full_factorisations += (watched && shrinker.measure()) || full ? 1 : 0;
    if (!watched) {
      continue;
    }
    local_.request();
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
void InnerLoop<T>::update(const StepRule& rule) {
  if (settings_.in_one_pass) {
    return backend_.update_all(x_, rule);
  }
  backend_.update_low_rank(x_, rule);  // A = S_{1/μ}(A − J⊥(A + E − D) − Y/μ)
  if (rule.refit) {
    local_.refit(x_, Projected::misfit);
  }
  backend_.update_sparse(x_, rule);  // E = T_{λ/μ}(E − J⊥(A + E − D) − Y/μ),  μ = ρμ
  local_.refit(x_, Projected::pulled_misfit);
  backend_.update_multiplier(x_);  // Y = Y + μJ⊥(A + E − D)
}

template <class T>
void InnerLoop<T>::begin(double mu, const StepRule& rule, bool is_cold) {
  if (!settings_.in_one_pass) {
    const bool projects_multiplier = settings_.method != Method::adm;
    if (projects_multiplier) {
      local_.project_multiplier(x_);
    }
    local_.refit(x_, Projected::misfit);
    return backend_.begin(x_, mu, projects_multiplier);
  }
  // E goes first, so that the first M holds no outliers.
  backend_.begin({}, mu, false);
  if (is_cold) {
    const Copy<T> clip{strided(x_.data), strided(x_.target), 1, static_cast<T>(rule.lambda / mu)};
    backend_.for_each_entry(x_.data.rows, x_.data.cols, clip);
    return;
  }
  StepRule first = rule;
  first.relaxation = first.growth = 1;  // Unrelaxed, the old M does not count.
  backend_.update_all(x_, first);
}

template <class T>
void InnerLoop<T>::prepare(int rows, int cols, InnerSettings settings) {
  prepare(shrunk_.shape(rows, cols), multiplier_.shape(rows, cols), std::move(settings));
}

template <class T>
void InnerLoop<T>::prepare(Ref<T> shrunk, Ref<T> multiplier, InnerSettings settings) {
  const int rows = shrunk.rows;
  const int cols = shrunk.cols;
  settings_ = std::move(settings);
  const bool is_fast = settings_.method == Method::fast;
  backend_.allow_system_svd(!is_fast);
  x_.shrunk = shrunk;
  x_.multiplier = multiplier;
  x_.target = target_.shape(rows, cols);
  x_.low_rank = low_rank_.shape(rows, settings_.in_one_pass ? 0 : cols);
  x_.sparse = sparse_.shape(rows, x_.low_rank.cols);
  sigma_.shape(cols, 1);
  by_svd_.set_warm_step(settings_.method == Method::ladmap_vws_svdws
                            ? std::optional(settings_.svd_step)
                            : std::nullopt,
                        settings_.pace == Pace::in_series);
  by_factors_.expect_rank(settings_.expected_rank);
  if (!is_fast || settings_.outgrew_factors) {
    use(by_svd_);
  } else if (starts_in_subspace()) {
    use(by_subspace_);
  } else {
    use(by_factors_);
  }
  forget();
}

/// With B, μ starts so high that the rank would at once outgrow any subspace but the whole.
template <class T>
bool InnerLoop<T>::starts_in_subspace() const {
  const int widest = SubspaceShrinker<T>::widest(x_.target.rows, x_.target.cols);
  return settings_.pace != Pace::tracking &&
         (widest == x_.target.cols ||
          (settings_.in_one_pass && widest >= SubspaceShrinker<T>::first_width));
}

template <class T>
Ref<T> InnerLoop<T>::adopt_row_space(int width) {
  if (shrinker_ == &by_subspace_ &&
      width > SubspaceShrinker<T>::widest(x_.target.rows, x_.target.cols)) {
    use(by_factors_);
  }
  return is_factored() && width > settings_.max_rank ? Ref<T>{} : shrinker_->adopt(width);
}

/// The factors start from the directions that are known, and from noise beside them.
template <class T>
void InnerLoop<T>::go_on_by_factors(double mu) {
  const int known = by_subspace_.row_space().cols;
  by_factors_.expect_rank(std::max(settings_.expected_rank, known));
  use(by_factors_);
  by_subspace_.write_factor(mu, row_space().columns(0, known));
}

template <class T>
void InnerLoop<T>::use(Shrinker<T>& shrinker) {
  shrinker_ = &shrinker;
  shrinker.prepare(x_.target.rows, x_.target.cols, std::min(settings_.max_rank, x_.target.cols));
}

template <class T>
void InnerLoop<T>::forget() {
  last_ = {};
  memory_.zero(settings_.in_one_pass ? x_.shrunk : x_.low_rank);
  memory_.zero(settings_.in_one_pass ? x_.target : x_.sparse);
  memory_.zero(x_.multiplier);
}

template <class T>
InnerOutcome InnerLoop<T>::solve(const Linearisation<T>& problem) {
  x_.data = local_.start(problem.data, problem.local);
  x_.weights = problem.weights;
  x_.basis = problem.basis;
  x_.form = problem.form;
  if (!starts_warm(settings_.method)) {
    forget();
  }
  const double mu = settings_.method == Method::adm
                        ? start_adm()
                        : settings_.first_penalty.value_or(first_penalty());

  InnerOutcome outcome;
  if (!is_by_svd()) {
    run(mu, outcome);
    if (broke_down(outcome.status)) {
      forget();
      outcome.iterations = 0;
    } else if (has_ended(outcome)) {
      return outcome;
    }
    use(by_svd_);
  }
  run(mu, outcome);
  if (broke_down(outcome.status)) {
    throw Error(ErrorCode::numerical, "the singular value decomposition did not converge");
  }
  return outcome;
}

/// The original's Y₀ = D/max(‖D‖₂, max|D|/λ), whose sign is the opposite of ours. Returns its μ₀.
template <class T>
double InnerLoop<T>::start_adm() {
  backend_.begin({}, 1, false);
  const Load<T> copy{strided(x_.data).read_only(), strided(x_.multiplier)};
  const double largest = backend_.for_each_entry(x_.data.rows, x_.data.cols, copy).largest;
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
StepRule InnerLoop<T>::step_rule(double mu, const InnerOutcome& outcome) const {
  StepRule rule;
  rule.lambda = settings_.lambda;
  rule.noise_level = settings_.noise_level;
  // Beyond this, Y/μ would drown in the rounding of D.
  rule.max_mu = mu * std::min(1e7, 1e-2 / std::numeric_limits<T>::epsilon());
  if (settings_.method == Method::adm) {
    rule.refit = false;
    rule.growth = 1.25;
    rule.growth_below = std::numeric_limits<double>::infinity();
    return rule;
  }
  // Where the rank is truly low, more than 1.3 overshoots and takes half as many iterations again.
  rule.relaxation = settings_.in_one_pass ? 1.3 : settings_.method == Method::fast ? 1.6 : 1;
  rule.balance = is_recovering(outcome) ? balance : 0;
  rule.least_growth = is_capped(outcome) ? growth_under_a_cap : 1;
  rule.growth = settings_.pace == Pace::tracking ? 1 : growth;
  // A large μ freezes Y, so for a gap μ grows only once Y is as near its bounds as the gap needs.
  rule.growth_below = std::min(allowed_change(outcome),
                               settings_.gap_tolerance.value_or(HUGE_VAL) * settings_.lambda);
  return rule;
}

/// Whether `fast` is at a rank low enough to single out one A. Above that the optimum is flat: very
/// different A come as near to it, and waiting for one of them would gain nothing.
template <class T>
bool InnerLoop<T>::is_recovering(const InnerOutcome& outcome) const {
  return settings_.method == Method::fast && settings_.pace == Pace::to_tolerance &&
         3 * outcome.rank < x_.data.cols;
}

/// For the dual residual.
template <class T>
double InnerLoop<T>::allowed_change(const InnerOutcome& outcome) const {
  const bool hastens = settings_.in_one_pass && is_recovering(outcome);
  return (hastens ? haste : 1) * settings_.change_tolerance * std::sqrt(x_.data.cols);
}

template <class T>
bool InnerLoop<T>::has_ended(const InnerOutcome& outcome) const {
  return outcome.converged || outcome.cancelled || outcome.iterations >= settings_.max_iterations;
}

template <class T>
bool InnerLoop<T>::is_capped(const InnerOutcome& outcome) const {
  return outcome.rank >= settings_.max_rank && settings_.max_rank < x_.data.cols;
}

/// ‖JΔτ‖², by whichever kind of basis the problem has.
template <class T>
double InnerLoop<T>::step2(const InnerStatus& status) const {
  const double* shared = status.coefficients;
  const std::vector<T>& local = local_.coefficients();
  return std::inner_product(shared, shared + x_.basis.cols, shared, 0.0) +
         std::inner_product(local.begin(), local.end(), local.begin(), 0.0);
}

template <class T>
bool InnerLoop<T>::has_converged(const InnerOutcome& outcome) const {
  const InnerStatus& status = outcome.status;
  if (settings_.pace == Pace::tracking) {
    return false;
  }
  if (settings_.pace == Pace::in_series) {
    return outcome.iterations > 1 &&
           is_as_close_as_its_step(status, step2(status), settings_.data_norm);
  }
  // A warm SVD that has stopped following M would look like convergence, so its error counts too.
  const double change = std::max(dual_residual(status, status.last_mu),
                                 status.last_mu * std::sqrt(status.svd_residual2));
  const double allowed = settings_.residual_tolerance * settings_.data_norm;
  const bool is_still =
      change < allowed_change(outcome) &&
      (!is_recovering(outcome) || std::sqrt(status.sparse_change2) < balance * allowed);
  const bool residuals_are_small =
      std::sqrt(status.residual2) < allowed &&
      (settings_.method == Method::adm || is_capped(outcome) || is_still);
  return settings_.is_solved ? settings_.is_solved(outcome, residuals_are_small)
                             : residuals_are_small;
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

template class InnerLoop<float>;
template class InnerLoop<double>;

}  // namespace tilt::detail
