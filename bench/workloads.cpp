#include "workloads.hpp"

#include <algorithm>

#include "suites.hpp"
#include "support/scenes.hpp"

namespace tilt::bench {
namespace {

using detail::Work;

constexpr double finest_cell = 10;  // In pixels. Finer windows alias, and the search goes on.

scenes::Scene wall(int side, double cell, int variant) {
  return scenes::photograph(scenes::windows(cell),
                            scenes::camera(25 - 4 * variant, -15, 10 + 3 * variant, 2.0 * side),
                            {side, side});
}

std::string square(int side) { return std::to_string(side) + "x" + std::to_string(side); }

template <class T>
std::function<void(Solver&)> solving(int side, const InnerOptions& options, int variant) {
  return [=, input = scenes::RandomProblem<T>(side, side, 8, 1 + variant)](Solver& solver) {
    solver.solve(input.problem(), options);
  };
}

}  // namespace

double Workload::seconds_on(const Device& device) const {
  Solver solver(device);
  run(solver);
  return least_seconds([&] { return seconds_of([&] { run(solver); }); });
}

Workload one_window(int side, const Options& given, int variant) {
  Options options = given;
  options.resolution = full_resolution;
  const scenes::Scene scene = wall(side * 3 / 2, std::max(finest_cell, side / 10.0), variant);
  return {"a window of " + square(side) + " by " + to_string(options.method),
          {Work::Kind::rectification, options.method, {side, side}, options.threads},
          [=](Solver& solver) {
            solver.rectify(scene.image, scene.centre_window(side, side), options);
          }};
}

Workload small_windows(int count, const Options& options, int variant) {
  constexpr int side = 64;
  constexpr int across = 16;
  std::vector<Window> windows(count);
  for (int i = 0; i < count; ++i) {
    const int place = (i + 100 * variant) % (across * across);
    windows[i] = {place % across * side / 2, place / across * side / 2, side, side};
  }
  return {std::to_string(count) + " windows of " + square(side),
          {Work::Kind::rectification, options.method, {side, side}, options.threads, false, count},
          [=, scene = wall(across * side, finest_cell, variant)](Solver& solver) {
            solver.rectify_all(scene.image, windows, options);
          }};
}

Workload inner_problem(int side, const Options& options, int variant) {
  InnerOptions inner;
  inner.method = options.method;
  inner.threads = options.threads;
  return {"a matrix of " + square(side) + " by " + to_string(options.method),
          {Work::Kind::inner_problem, options.method, {side, side}, options.threads},
          in_float(options) ? solving<float>(side, inner, variant)
                            : solving<double>(side, inner, variant)};
}

}  // namespace tilt::bench
