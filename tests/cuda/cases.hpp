#pragma once

// The work whose launches and waits have a budget.

#include <string>
#include <vector>

#include "cuda/host/machine.hpp"
#include "tilt/tilt.hpp"

namespace tilt::testing {

struct Case {
  std::string name;
  Image image;
  std::vector<Window> windows;
  Options options;

  std::vector<Result> solve(Solver& solver) const;
};

inline constexpr const char* case_names[] = {"window", "hard", "worst", "large", "many"};

Case make_case(const std::string& name);

struct Tally {
  emulated::Counts counts;
  std::vector<Result> results;

  /// The processor time of the busiest thread, outside the stand-ins.
  double host_seconds() const;
};

/// Of one call.
Tally tally(const Case& work, Solver& solver);

}  // namespace tilt::testing
