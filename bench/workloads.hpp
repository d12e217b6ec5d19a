#pragma once

// Calls of known size, for the suites that weigh a GPU against the CPU.

#include <chrono>
#include <functional>
#include <string>

#include "api/cost.hpp"
#include "tilt/tilt.hpp"

namespace tilt::bench {

struct Workload {
  std::string name;
  detail::Work work;
  std::function<void(Solver&)> run;

  /// Of a call on a warm solver.
  double seconds_on(const Device& device) const;
};

// Each `variant` is another picture or matrix of the same size. Threads must not be 0.

Workload one_window(int side, const Options& given, int variant = 0);
/// In one call of `rectify_all`.
Workload small_windows(int count, const Options& options, int variant = 0);
Workload inner_problem(int side, const Options& options, int variant = 0);

template <class Run>
double seconds_of(const Run& run) {
  const auto started = std::chrono::steady_clock::now();
  run();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
}

}  // namespace tilt::bench
