// The paper's Table 1: the inner problem alone, on random data.

#include <cmath>

#include "resident.hpp"
#include "suites.hpp"
#include "support/scenes.hpp"

namespace tilt::bench {
namespace {

constexpr int parameters = 8;
constexpr unsigned seed = 1;

struct Measurement {
  double seconds = 0;
  int iterations = 0;
  int full_factorisations = 0;
  double objective = 0;
};

/// An untimed run finds the first iteration that reaches `target`; the timed runs make that many.
template <class T>
Measurement measure(Solver& solver, int size, InnerOptions options, double target, bool resident) {
  const scenes::RandomProblem<T> random(size, size, parameters, seed);
  Resident placed(solver.device(), resident);
  const InnerProblem<T> problem{placed(random.data.view()), placed(random.jacobian.view()), {}, {}};
  options.objective_target = target;
  options.max_iterations = 100;
  InnerResult<T> result = solver.solve(problem, options);
  options.objective_target.reset();
  options.max_iterations = result.iterations;
  const double seconds = least_seconds([&] {
    result = solver.solve(problem, options);
    return result.seconds;
  });
  return {seconds, result.iterations, result.full_factorisations, result.objective};
}

/// Where the original's own settings end.
double baseline_objective(Solver& solver, int size, InnerOptions options) {
  options.method = Method::adm;
  const scenes::RandomProblem<double> random(size, size, parameters, seed);
  return solver.solve(random.problem(), options).objective;
}

}  // namespace

void run_inner(const Settings& settings, Report& report) {
  const std::vector<int> papers_sizes{10, 50, 100, 300, 500, 1000};
  for (const int size : settings.sizes.empty() ? papers_sizes : settings.sizes) {
    InnerOptions options;
    options.svd_step = settings.svd_step;
    options.threads = settings.threads;
    report.progress("size " + std::to_string(size) + ": the objective to reach");
    Solver reference(settings.reference.value_or(settings.devices.back()));
    const double target =
        (1 + settings.slack + 1e-9) * baseline_objective(reference, size, options);

    for (const Device& device : settings.devices) {
      Solver solver(device);
      double baseline = NAN;
      for (const Method method : settings.methods) {
        report.progress("size " + std::to_string(size) + ": " + to_string(method) + " on " +
                        device.name());
        options.method = method;
        const bool single = in_float(settings.options(method));
        const Measurement run =
            single ? measure<float>(solver, size, options, target, settings.resident)
                   : measure<double>(solver, size, options, target, settings.resident);
        baseline = method == Method::adm ? run.seconds : baseline;
        report.add({{"size", std::int64_t{size}},
                    {"method", to_string(method)},
                    {"device", device.name()},
                    {"precision", single ? "float32" : "float64"},
                    {"seconds", run.seconds},
                    {"speedup", baseline / run.seconds},
                    {"iterations", std::int64_t{run.iterations}},
                    {"full_factorisations", std::int64_t{run.full_factorisations}},
                    {"objective", run.objective}});
      }
    }
  }
}

}  // namespace tilt::bench
