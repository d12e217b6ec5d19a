// Principal component pursuit (Candès, Li, Ma and Wright, 2011), with missing entries, and in its
// stable form under dense noise (Zhou, Li, Wright, Candès and Ma, 2010).

#include "standalone/standalone.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <numeric>
#include <type_traits>
#include <utility>

#include "solver/inner_loop.hpp"
#include "standalone/basis.hpp"
#include "standalone/scaling.hpp"
#include "standalone/spectral_bound.hpp"
#include "standalone/thin_svd.hpp"
#include "standalone/transfers.hpp"
#include "standalone/warm_start.hpp"

namespace tilt::detail {
namespace {

using Clock = std::chrono::steady_clock;

// τ over the noise's largest singular value. Outliers add to that, as noise of size λτ, and this
// leaves room for a seventh of the entries to be outliers.
constexpr double noise_margin = 1.4;
// Times the median magnitude. The root mean square of usual data is under it, and more than that is
// taken to come from outliers.
constexpr double widest_spread = 3;
// Of the residual that is allowed. A weaker part of A is not resolved, and is left out.
constexpr double least_resolved = 0.25;
// Times the residual that is allowed at each entry. An error of A stays under it.
constexpr double least_outlier = 30;
constexpr int iterations_per_gap = 10;
// A large problem in double iterates in float, which is quicker, if its tolerance is some hundreds
// of a float's roundings.
constexpr double least_tolerance_in_float = 5e-5;
constexpr int fewest_in_float = 500 * 500;

constexpr const char* masking_advice =
    "; to leave such entries out, mark the others in `observed`, or in Python pass "
    "numpy.ma.masked_invalid(D)";

template <class T>
class Pursuit {
 public:
  Pursuit(Context& context, const InnerProblem<T>& problem, const InnerOptions& options)
      : context_(context),
        backend_(context.backend<T>()),
        memory_(context.memory()),
        problem_(problem),
        options_(options),
        turn_(problem.data.rows <= problem.data.cols ? Op::transposed : Op::plain),
        data_(memory_, problem.data, "D"),
        jacobian_(memory_, problem.jacobian, "J"),
        observed_(memory_, problem.observed, "observed"),
        given_(as_given()),
        rows_(given_.data.rows),
        cols_(given_.data.cols) {}

  InnerResult<T> solve(const InnerResult<T>* warm_start) {
    basis_ = build_basis(backend_, memory_, given_, problem_.jacobian.cols, problem_.constraints);
    attempt(warm_start);
    while (has_crossed() && !outcome_.cancelled && result_.iterations < options_.max_iterations) {
      const double norm2 =
          std::inner_product(svd_.sigma.begin(), svd_.sigma.end(), svd_.sigma.begin(), 0.0);
      units_ = units_->widened(std::sqrt(norm2 / known_));
      attempt(nullptr);
    }
    result_.converged = outcome_.converged && !has_crossed();
    result_.objective = primal_value();
    result_.duality_gap = options_.certificate ? duality_gap() : primal_value();
    deliver();
    return std::move(result_);
  }

 private:
  /// The inner loop wants rows ≥ cols, and the problem is the same for the transpose.
  MovedData<T> as_given() const {
    const Strided<const T> data = data_.view();
    const Strided<const T> j = jacobian_.view();
    const Strided<const T> derivative{j.data, data.rows, data.cols, data.cols * j.row_step,
                                      j.row_step};
    return {
        data.after(turn_), observed_.view().after(turn_), derivative.after(turn_), j.col_step, {}};
  }

  double scale() const { return units_->scale(); }

  void attempt(const InnerResult<T>* warm_start) {
    iterate(warm_start);
    result_.seconds = std::chrono::duration<double>(Clock::now() - started_).count();
    assess(row_space_);
  }

  /// Leaves S, Y and the row space of S. All else that the loop needs is freed again.
  void iterate(const InnerResult<T>* warm_start) {
    svd_ = {};
    Held<T> data(memory_, rows_, cols_);
    Held<T> weights(memory_, rows_, given_.mask.data != nullptr ? cols_ : 0);
    const Tally found = load(data, weights);
    InnerSettings settings = settings_for(data, found);
    if constexpr (std::is_same_v<T, double>) {
      if (found.largest > 0 && warm_start == nullptr && float_will_do(settings)) {
        return iterate_in_float(converted(context_, std::exchange(data, {})),
                                converted(context_, std::exchange(weights, {})),
                                std::move(settings));
      }
    }
    shrunk_ = {memory_, rows_, cols_};
    multiplier_ = {memory_, rows_, cols_};
    if (found.largest == 0) {
      backend_.begin({}, 1, false);
      memory_.zero(shrunk_);
      memory_.zero(multiplier_);
      outcome_.converged = true;
      return;
    }

    InnerLoop<T> loop(backend_, memory_);
    if (options_.gap_tolerance || options_.objective_target) {
      settings.is_solved = [&](const InnerOutcome& outcome, bool residuals_are_small) {
        outcome_ = outcome;
        return is_proven(loop.row_space(), residuals_are_small);
      };
    }
    // An A that is far larger than D would take longer to shrink than a new one takes to grow.
    if (warm_start == nullptr ||
        start_warm(loop, settings, *warm_start) > 3 * std::sqrt(found.sums[Load<T>::squares])) {
      loop.prepare(shrunk_, multiplier_, std::move(settings));
    }
    row_space_ = run(loop, {data, weights, basis_.columns});
  }

  bool float_will_do(const InnerSettings& settings) const {
    return settings.in_one_pass && !options_.gap_tolerance && !options_.objective_target &&
           options_.tolerance >= least_tolerance_in_float && rows_ * cols_ >= fewest_in_float;
  }

  /// The factors and the certificate are still worked out in double.
  void iterate_in_float(const Held<float>& data, const Held<float>& weights,
                        InnerSettings settings) {
    Held<float> shrunk(memory_, rows_, cols_);
    Held<float> multiplier(memory_, rows_, cols_);
    {
      InnerLoop<float> loop(context_.float_backend(), memory_);
      loop.prepare(shrunk, multiplier, std::move(settings));
      row_space_ = converted(context_, run(loop, {data, weights, {}}));
    }
    shrunk_ = converted(context_, std::exchange(shrunk, {}));
    multiplier_ = converted(context_, std::exchange(multiplier, {}));
    backend_.begin({}, 1, false);  // Clears any failure of an earlier call.
    backend_.allow_system_svd(false);
  }

  /// Returns the row space of S.
  template <class Working>
  Held<Working> run(InnerLoop<Working>& loop, const Linearisation<Working>& problem) {
    outcome_ = loop.solve(problem);
    result_.iterations += outcome_.iterations;
    result_.full_factorisations += outcome_.full_factorisations;
    ended_with_factors_ = !loop.is_by_svd();
    Held<Working> row_space(memory_, cols_, loop.row_space().cols);
    context_.backend<Working>().add_scaled(1, loop.row_space(), 0, row_space);
    return row_space;
  }

  Tally load(Ref<T> data, Ref<T> weights) {
    Load<T> job{given_.data, strided(data), 1, HUGE_VAL, given_.mask, strided(weights)};
    if (!units_) {
      double typical = median_magnitude(backend_, memory_, given_.data, given_.mask);
      typical = typical > 0 ? typical : take_in(backend_, job, "D", masking_advice).largest;
      units_ = Units(typical > 0 ? typical : 1);
    }
    job.factor = 1 / scale();
    job.limit = units_->limit();
    const Tally found = take_in(backend_, job, "D", masking_advice);
    known_ = found.sums[Load<T>::known];
    require(known_ > 0, "no entry of D is observed");
    is_clipped_ = found.sums[Load<T>::clipped] > 0;
    return found;
  }

  InnerSettings settings_for(Ref<T> data, const Tally& found) {
    const double share = known_ / data.size();
    const double norm = norm_beyond_basis(data, found.sums[Load<T>::squares]);
    const double usual_norm = widest_spread * units_->typical() * std::sqrt(known_);
    const double usual_lambda = 1 / std::sqrt(share * rows_);
    lambda_ = problem_.lambda.value_or(usual_lambda);
    noise_level_ = noise_margin * options_.noise / scale() * std::sqrt(share) *
                   (std::sqrt(rows_) + std::sqrt(cols_));
    allowed_residual_ = options_.tolerance * std::min(norm, usual_norm);

    InnerSettings settings;
    settings.method = options_.method;
    settings.svd_step = options_.svd_step;
    settings.lambda = lambda_;
    settings.noise_level = noise_level_;
    settings.max_rank = options_.max_rank.value_or(cols_);
    settings.data_norm = std::min(norm, usual_norm);
    settings.residual_tolerance = options_.tolerance;
    // A μ that grew as soon as usual would freeze A short of the optimum's further digits.
    settings.change_tolerance *=
        std::sqrt(std::min(1.0, options_.tolerance / InnerOptions().tolerance));
    settings.max_iterations = options_.max_iterations - result_.iterations;
    settings.gap_tolerance = options_.gap_tolerance;
    // Too many columns cost a few slow iterations; too few cost many.
    settings.expected_rank = cols_ * 9 / 16;
    settings.in_one_pass = options_.method == Method::fast && basis_.columns.empty();
    if (settings.in_one_pass) {
      // With λ/μ above most entries, the rank grows from below and the products stay narrow.
      settings.first_penalty =
          std::min(lambda_, usual_lambda) * std::sqrt(known_) / std::max(norm, usual_norm);
    }
    if (options_.on_iteration) {
      settings.on_iteration = [this](int iterations, double residual) {
        return options_.on_iteration(result_.iterations + iterations, residual);
      };
    }
    return settings;
  }

  /// ‖J⊥D‖, or the rounding of ‖D‖ if that is more.
  double norm_beyond_basis(Ref<T> data, double norm2) {
    double fitted2 = 0;
    if (!basis_.columns.empty()) {
      const Held<T> fit(memory_, basis_.columns.cols, 1);
      backend_.multiply(1, basis_.columns, Op::transposed, data.reshaped(rows_ * cols_, 1),
                        Op::plain, 0, fit);
      fitted2 = backend_.exact_gram(fit).front();
    }
    return std::sqrt(std::max(norm2 - fitted2, 1e3 * std::numeric_limits<T>::epsilon() * norm2));
  }

  /// Returns the norm of its A.
  double start_warm(InnerLoop<T>& loop, InnerSettings settings, const InnerResult<T>& start) {
    WarmStart<T> earlier(backend_, memory_, start, turn_, *units_);
    settings.expected_rank = std::clamp(start.rank, 0, cols_);
    if (options_.method == Method::fast) {
      set_delta_tau(start.delta_tau);
      settings.warm_residual = earlier.drift(given_);
      if (*settings.warm_residual < settings.data_norm) {
        settings.first_penalty.reset();
      }
      settings.outgrew_factors = !earlier.has_factor() && start.full_factorisations > 0;
    }
    loop.prepare(shrunk_, multiplier_, std::move(settings));
    return earlier.load(loop, given_.mask, noise_level_);
  }

  void set_delta_tau(std::vector<T> values) {
    values.resize(problem_.jacobian.cols);
    given_.delta_tau = delta_tau_ = {memory_, problem_.jacobian.cols, 1};
    memory_.upload(values, delta_tau_);
    result_.delta_tau = std::move(values);
  }

  /// Takes S apart, and measures the feasible point (S, D + JΔτ − S) in the caller's own problem.
  void assess(Ref<T> row_space) {
    std::vector<T> delta_tau(problem_.jacobian.cols);
    for (int k = 0; k < problem_.jacobian.cols; ++k) {
      double sum = 0;
      for (int j = 0; j < basis_.columns.cols; ++j) {
        sum += basis_.to_parameters(k, j) * outcome_.status.coefficients[j];
      }
      delta_tau[k] = static_cast<T>(scale() * sum);
    }
    set_delta_tau(std::move(delta_tau));
    // A gap may ask for more than the tolerance does.
    const double residual = options_.gap_tolerance
                                ? std::min(allowed_residual_, std::sqrt(outcome_.status.residual2))
                                : allowed_residual_;
    svd_ = {};
    svd_ = truncate<T>(backend_, memory_, shrunk_, row_space, least_resolved * residual);
    terms_ = backend_.for_each_entry(
        rows_, cols_,
        GapTerms<T>{given_, strided(shrunk_), strided(multiplier_), scale(),
                    scale() * units_->limit(), lambda_, scale() * noise_level_});
  }

  bool has_crossed() const { return terms_.sums[GapTerms<T>::crossed] > 0; }

  double primal_value() const {
    return scale() * std::accumulate(svd_.sigma.begin(), svd_.sigma.end(), 0.0) +
           terms_.sums[GapTerms<T>::loss];
  }

  /// Y is orthogonal to B and zero where D is missing, so it is feasible once it is scaled to
  /// ‖Y‖₂ ≤ 1 and max|Y| ≤ λ. Its dual value is −⟨Y, D⟩ − τ‖Y‖²/2.
  double duality_gap() {
    const double excess =
        std::max(bound_spectral_norm<T>(context_, multiplier_, svd_.v), terms_.largest / lambda_);
    const double of_noise = scale() * noise_level_ * terms_.sums[GapTerms<T>::multiplier_squares];
    const double dual = -(terms_.sums[GapTerms<T>::correlation] + of_noise / (2 * excess)) / excess;
    // A dual value above the primal, by more than rounding, proves nothing.
    const double primal = primal_value();
    const bool is_sound = dual <= primal * (1 + 100 * std::numeric_limits<T>::epsilon());
    return is_sound ? std::max(0.0, primal - dual) : primal;
  }

  /// Also true if the limit proves too low, since the loop must then start again.
  bool is_proven(Ref<T> row_space, bool residuals_are_small) {
    if (options_.gap_tolerance && outcome_.iterations % iterations_per_gap != 0) {
      return false;
    }
    assess(row_space);
    if (has_crossed()) {
      return residuals_are_small;
    }
    if (options_.objective_target) {
      return primal_value() <= *options_.objective_target;
    }
    // Huge outliers own the objective, and beside them any A would close the gap.
    return (residuals_are_small || !is_clipped_) &&
           duality_gap() <= *options_.gap_tolerance * primal_value();
  }

  /// Each matrix is freed once it is copied, so that the result takes the workspace's place.
  void deliver() {
    DeviceMatrices<T>& there = result_.on_device;
    Destination to(memory_, problem_.data.memory);
    const auto send = [&](Held<T> matrix, Op op, double factor, Matrix<T>& on_host,
                          DeviceMatrix<T>& on_device) {
      const Strided<T> shape = strided(matrix, op);
      auto parcel = to.open(shape.rows, shape.cols, on_host, on_device);
      if (!matrix.empty()) {
        backend_.for_each_entry(
            matrix.rows, matrix.cols,
            Copy<T>{strided(matrix), parcel.view.after(op), static_cast<T>(factor)});
      }
      to.deliver(parcel);
      return parcel;
    };
    if (turn_ == Op::transposed) {
      std::swap(svd_.u, svd_.v);
    }
    basis_ = {};
    send(std::move(svd_.u), Op::plain, 1, result_.u, there.u);
    send(std::move(svd_.v), Op::plain, 1, result_.v, there.v);
    send(ended_with_factors_ ? std::move(row_space_) : Held<T>(), Op::plain, std::sqrt(scale()),
         result_.factor, there.factor);
    send(std::move(multiplier_), turn_, 1, result_.multiplier, there.multiplier);
    const auto low_rank =
        send(std::move(shrunk_), turn_, scale(), result_.low_rank, there.low_rank);

    const MatrixView<T>& shape = problem_.data;
    const auto sparse = to.open(shape.rows, shape.cols, result_.sparse, there.sparse);
    const auto outliers = to.open(shape.rows, shape.cols, result_.outliers, there.outliers);
    // The largest of so many Gaussian errors is about √(2 ln count) deviations.
    const double most_noise = scale() * lambda_ * noise_level_;
    const double least =
        std::max({most_noise, options_.noise * std::sqrt(2 * std::log(known_)),
                  least_outlier * scale() * allowed_residual_ / std::sqrt(known_)});
    backend_.for_each_entry(
        rows_, cols_,
        Split<T>{given_, low_rank.view.after(turn_).read_only(), sparse.view.after(turn_),
                 outliers.view.after(turn_), most_noise, least});
    to.deliver(sparse);
    to.deliver(outliers);

    result_.rank = static_cast<int>(svd_.sigma.size());
    for (const T value : svd_.sigma) {
      result_.singular_values.push_back(static_cast<T>(scale() * value));
    }
  }

  const Clock::time_point started_ = Clock::now();
  Context& context_;
  Backend<T>& backend_;
  MemorySpace& memory_;
  const InnerProblem<T>& problem_;
  const InnerOptions& options_;
  const Op turn_;  // Between the caller's matrices and the loop's.
  const Borrowed<T> data_, jacobian_;
  const Borrowed<std::uint8_t> observed_;
  MovedData<T> given_;
  const int rows_, cols_;
  Basis<T> basis_;

  // The problem as the loop sees it.
  std::optional<Units> units_;
  double known_ = 0;  // The count of D's observed entries.
  bool is_clipped_ = false;
  double lambda_ = 0, noise_level_ = 0, allowed_residual_ = 0;

  // Its latest solution.
  Held<T> shrunk_, multiplier_, row_space_, delta_tau_;
  InnerOutcome outcome_;
  bool ended_with_factors_ = false;
  ThinSvd<T> svd_;
  Tally terms_{};  // Of `GapTerms`.
  InnerResult<T> result_;
};

}  // namespace

template <class T>
InnerResult<T> solve_standalone(Context& context, const InnerProblem<T>& problem,
                                const InnerOptions& options, const InnerResult<T>* warm_start) {
  return Pursuit<T>(context, problem, options).solve(warm_start);
}

template InnerResult<float> solve_standalone(Context&, const InnerProblem<float>&,
                                             const InnerOptions&, const InnerResult<float>*);
template InnerResult<double> solve_standalone(Context&, const InnerProblem<double>&,
                                              const InnerOptions&, const InnerResult<double>*);

}  // namespace tilt::detail
