#pragma once

#include <filesystem>
#include <functional>

#include "kit/findings.hpp"

namespace tilt::kit {

struct Settings {
  std::filesystem::path kit;
  /// Small sizes and a few of the tests, to try the kit itself.
  bool is_quick = false;
};

/// Runs the kit's parts in order, and hands over what each has found as soon as it ends.
/// `is_rehearsal` says that the GPU is the tests' stand-in, whose times are then left out.
void run_parts(const Settings& settings,
               const std::function<void(const Findings&, bool is_rehearsal)>& report);

}  // namespace tilt::kit
