#pragma once

// What the system allows this process.

#include <filesystem>
#include <optional>

namespace tilt::detail {

/// By its affinity and its cgroup's quota.
int available_cores();

/// The cores' worth of time that the process's cgroup and those above it grant, rounded up; none if
/// they set no limit. `root` stands for /.
std::optional<int> cgroup_cores(const std::filesystem::path& root);

/// Whether `ulimit -v` or `ulimit -d` is set. Memory that is only reserved counts against those.
bool has_address_space_limit();

/// How many can run at once, for an option in which 0 means all cores.
inline int threads_for(int wanted) {
  const int cores = available_cores();
  return wanted > 0 && wanted < cores ? wanted : cores;
}

}  // namespace tilt::detail
