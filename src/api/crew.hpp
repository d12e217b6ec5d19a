#pragma once

#include <deque>
#include <vector>

#include "api/workspace.hpp"
#include "base/process.hpp"
#include "cpu/workers.hpp"

namespace tilt::detail {

/// A solver's workspaces on one device: the first serves every call, and the others let
/// `Solver::rectify_all` work on several windows at once.
class Crew {
 public:
  explicit Crew(const Device& device) : device_(device), first_(device) {}

  Workspace& first() { return first_; }

  /// Whether it is on a GPU that belongs to the process that this one was forked from.
  bool is_stranded() const { return device_.is_gpu() && origin_.is_inherited(); }

  /// For checked arguments, within `Entered`. Sets `seconds`, but not `device`.
  std::vector<Result> rectify_all(const ImageView& image, const std::vector<Window>& windows,
                                  const Options& options);

 private:
  struct Order {
    const ImageView& image;
    const std::vector<Window>& windows;
    const Options& options;
    std::vector<Result> results;

    void fill(int index, Workspace& workspace);
  };

  void in_lock_step(Order& order);
  void over_cores(Order& order, int cores);
  void hire(int count);

  Origin origin_;
  Device device_;
  Workspace first_;
  std::deque<Workspace> others_;
  Workers threads_;
};

}  // namespace tilt::detail
