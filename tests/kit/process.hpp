#pragma once

#include <chrono>
#include <string>
#include <vector>

namespace tilt::kit {

using Clock = std::chrono::steady_clock;
using Words = std::vector<std::string>;

struct Finished {
  /// Empty if the program ended with status 0. Otherwise a phrase such as "ran out of time".
  std::string failure;
  std::string out;
  std::string err;
};

/// Runs a program, found by PATH, with more variables in the form NAME=VALUE. At the deadline it
/// is killed with all that it has started, and what it wrote until then is kept.
Finished run(const Words& command, Clock::time_point deadline, const Words& variables = {});

Clock::time_point after(double seconds, Clock::time_point start = Clock::now());

Words lines_of(const std::string& text);
std::string joined(const Words& words, const std::string& between);

}  // namespace tilt::kit
