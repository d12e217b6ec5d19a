#pragma once

#include <deque>
#include <vector>

#include "api/spread.hpp"
#include "api/workspace.hpp"
#include "base/process.hpp"
#include "cpu/workers.hpp"

namespace tilt::detail {

/// A solver's workspaces on one device: the first serves every call, and the others let
/// `Solver::rectify_all` work on several windows at once.
class WorkspacePool {
 public:
  explicit WorkspacePool(const Device& device) : is_on_gpu_(device.is_gpu()), first_(device) {}

  Workspace& first() { return first_; }

  /// Whether it is on a GPU that belongs to the process that this one was forked from.
  bool is_stranded() const { return is_on_gpu_ && origin_.is_inherited(); }

  /// For checked arguments, within `Entered`. Sets `seconds`, but not `device`.
  std::vector<Result> rectify_all(const ImageView& image, const std::vector<Window>& windows,
                                  const Options& options);

 private:
  /// What one thread works with: a context, and a workspace for each window that it has in hand.
  struct Station {
    std::shared_ptr<Context> context;
    std::deque<Workspace> lanes;
  };

  using Job = std::function<void(int index, Workspace& workspace)>;

  std::vector<Result> in_lock_step(const ImageView& image, const std::vector<Window>& windows,
                                   const Options& options, int cores);
  /// Does jobs 0 … count − 1. Of several errors, the first job's is thrown.
  void deal_out(int count, Spread spread, int cores, const Job& job);

  Origin origin_;
  bool is_on_gpu_;
  Workspace first_;
  std::deque<Station> stations_;
  Workers threads_;
};

}  // namespace tilt::detail
