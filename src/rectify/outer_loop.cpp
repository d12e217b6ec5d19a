#include "rectify/outer_loop.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

namespace tilt::detail {
namespace {

constexpr double objective_tolerance = 1e-4;  // The original's.

InnerSettings inner_settings(const Options& options, Size samples, int rank) {
  InnerSettings settings;
  settings.method = options.method;
  settings.svd_step = options.svd_step;
  // The original's 1/√rows on a square patch; unlike it, the same after a quarter turn.
  settings.lambda = 1 / std::pow(1.0 * samples.width * samples.height, 0.25);
  settings.expected_rank = std::max(rank, 16);
  if (options.should_stop) {
    settings.on_iteration = [stop = options.should_stop](int, double) { return !stop(); };
  }
  return settings;
}

/// Δτ from the coefficients of JΔτ in the basis. A curved warp's is damped after Levenberg, or it
/// would curl freely wherever the patch is blank.
Step step_from(const InnerStatus& status, const NormalisationOf<max_curved_freedom>& patch,
               const Warp& warp) {
  constexpr double damping = 0.005;  // Of JᵀJ's largest eigenvalue.
  const int freedom = warp.freedom();
  Step looseness{};  // The inverse of each eigenvalue.
  double tightest = HUGE_VAL;
  for (int j = 0; j < freedom && !warp.is_planar(); ++j) {
    looseness[j] =
        std::inner_product(patch.to_pose[j], patch.to_pose[j] + freedom, patch.to_pose[j], 0.0);
    tightest = looseness[j] > 0 ? std::min(tightest, looseness[j]) : tightest;
  }
  Step step{};
  for (int j = 0; j < freedom; ++j) {
    for (int i = 0; i < freedom; ++i) {
      step[i] +=
          patch.to_pose[j][i] * status.coefficients[j] / (1 + damping * looseness[j] / tightest);
    }
  }
  return step;
}

Progress progress(const Task& task, const Warp& warp, const Fit& fit) {
  const Size size{task.window.width, task.window.height};
  const Curve curve = warp.curve(size);
  return {task.iterations.outer, task.iterations.inner, fit.samples, fit.objective,
          warp.is_planar() ? curve.to_image : nearest_homography(curve, size)};
}

template <class T>
class TypedOuterLoop final : public OuterLoop {
 public:
  TypedOuterLoop(Context& context, InnerLoop<T>& inner)
      : context_(context), inner_(inner), sampler_(context) {}

  Fit descend(Task& task, const Level& level, Warp& warp, int rank, Effort effort) override {
    const Options& options = task.options;
    InnerSettings settings = inner_settings(options, level.samples, rank);
    settings.residual_tolerance = options.inner_tolerance;
    const bool tracks = options.method == Method::fast;
    if (tracks) {
      settings.pace = Pace::tracking;
      settings.max_iterations = 2;
    } else if (starts_warm(options.method)) {
      settings.pace = Pace::in_series;
    }
    if (!effort.resumes) {
      prepare(level.samples, settings);
    }

    Fit fit{{}, Status::iteration_limit, 0, 0, level.samples};
    int quiet_steps = 0;
    for (int steps = 0; steps < std::min(effort.max_steps, options.max_outer_iterations); ++steps) {
      const auto problem =
          tracks ? sampler_.linearise_for_tracking(level, warp) : sampler_.linearise(level, warp);
      // Two iterations on a flat patch do no harm, and cost a GPU less than waiting to find out.
      const InnerOutcome outcome =
          tracks || sampler_.normalisation().has_texture ? inner_.solve(problem) : InnerOutcome{};
      const auto& patch = sampler_.normalisation();
      if (!patch.has_texture) {
        fit.status = Status::no_texture;
        break;
      }
      const double travel = warp.advance(step_from(outcome.status, patch, warp), level.samples);
      const double last_objective = fit.objective;
      fit.objective = outcome.objective(settings.lambda);
      fit.rank = outcome.rank;
      task.iterations += {1, outcome.iterations, outcome.full_factorisations};

      if (outcome.cancelled || (task.abandoned != nullptr && *task.abandoned) ||
          (options.on_iteration && !options.on_iteration(progress(task, warp, fit)))) {
        fit.status = Status::cancelled;
        break;
      }
      // While tracking, A and E lag behind, so one short step proves nothing and f is not settled.
      quiet_steps = travel < effort.tolerance ? quiet_steps + 1 : 0;
      const bool steady = std::abs(fit.objective - last_objective) < objective_tolerance;
      if (tracks ? quiet_steps >= 2 && (steps >= 2 || effort.starts_near)
                 : quiet_steps >= 1 || steady) {
        fit.status = Status::converged;
        break;
      }
    }
    return fit;
  }

  int visible_rank() override { return inner_.visible_rank(); }

  void decompose(const Task& task, const Level& level, const Warp& warp, Result& result) override {
    const auto [width, height] = level.samples;
    result.low_rank = result.sparse = Image(width, height, PixelFormat::gray32f);
    // Low rank is what the sparse part leaves of the patch; a flat patch is all low rank.
    const auto problem = sampler_.linearise(level, warp, 0);
    const Ref<T> raw = sampler_.weights_and_levels();
    const std::vector<T> columns = context_.memory().download(raw);
    std::vector<T> low_rank(columns.begin() + raw.rows, columns.end());
    std::vector<T> sparse(raw.rows);
    if (const auto& patch = sampler_.normalisation(); patch.has_texture) {
      prepare(level.samples, inner_settings(task.options, level.samples, result.rank));
      if (inner_.solve(problem).cancelled) {
        result.status = Status::cancelled;
      }
      const std::vector<T> shrunk = context_.memory().download(inner_.iterate().shrunk);
      for (int i = 0; i < raw.rows; ++i) {
        const T value = static_cast<T>(patch.mean + patch.norm * shrunk[i]);
        sparse[i] = columns[i] * (low_rank[i] - value);
        low_rank[i] = value;
      }
    }
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        const int i = runs_down(level.samples) ? y + x * height : x + y * width;
        result.low_rank.row<float>(y)[x] = static_cast<float>(low_rank[i]);
        result.sparse.row<float>(y)[x] = static_cast<float>(sparse[i]);
      }
    }
  }

  OuterLoop& sibling(int index) override {
    while (static_cast<int>(siblings_.size()) < index) {
      auto& inner = sibling_inners_.emplace_back(context_.backend<T>(), context_.memory());
      siblings_.push_back(make_outer_loop(context_, inner));
    }
    return index == 0 ? *this : *siblings_[index - 1];
  }

 private:
  void prepare(Size samples, const InnerSettings& settings) {
    inner_.prepare(std::max(samples.width, samples.height), std::min(samples.width, samples.height),
                   settings);
  }

  Context& context_;
  InnerLoop<T>& inner_;
  PatchSampler<T> sampler_;
  std::deque<InnerLoop<T>> sibling_inners_;
  std::vector<std::unique_ptr<OuterLoop>> siblings_;
};

}  // namespace

template <class T>
std::unique_ptr<OuterLoop> make_outer_loop(Context& context, InnerLoop<T>& inner) {
  return std::make_unique<TypedOuterLoop<T>>(context, inner);
}

template std::unique_ptr<OuterLoop> make_outer_loop(Context&, InnerLoop<float>&);
template std::unique_ptr<OuterLoop> make_outer_loop(Context&, InnerLoop<double>&);

}  // namespace tilt::detail
