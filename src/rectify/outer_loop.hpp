#pragma once

#include "rectify/patch.hpp"
#include "tilt/result.hpp"

namespace tilt::detail {

/// A pose, and how the solve that found it ended.
struct Fit {
  Pose pose;
  Status status = Status::converged;
  double objective = 0;
  int rank = 0;  ///< With every weak component: the next level's warm start.
  Size samples;
};

struct Iterations {
  int outer = 0;
  int inner = 0;
  int with_full_factorisation = 0;

  void operator+=(const Iterations& more) {
    outer += more.outer;
    inner += more.inner;
    with_full_factorisation += more.with_full_factorisation;
  }
  Iterations since(const Iterations& before) const {
    return {outer - before.outer, inner - before.inner,
            with_full_factorisation - before.with_full_factorisation};
  }
};

/// One window's options, and the count of the work done on it.
struct Task {
  Window window;
  const Options& options;
  Iterations iterations{};
  /// Once this is true, the work is no longer wanted, and ends as cancelled.
  const bool* abandoned = nullptr;
};

/// When to stop refining.
struct Effort {
  double tolerance = 0;  ///< For the travel of the patch in a step, in samples.
  int max_steps = 0;
  /// The last solve was of the same texture at this size, as in the frame before: go on from it.
  bool resumes = false;
  /// The start comes from a fine level, so that even the first step, which is blind, may count.
  bool starts_near = false;
};

/// Linearise, solve the inner problem, move the warp, and again; in either precision.
class OuterLoop {
 public:
  virtual ~OuterLoop() = default;

  /// Moves the warp. `rank` is the one to expect. The fit's pose is not set.
  virtual Fit descend(Task& task, const Level& level, Warp& warp, int rank, Effort effort) = 0;

  /// `descend` for a planar model.
  Fit refine(Task& task, const Level& level, const Fit& start, const Freedom& freedom,
             Effort effort) {
    PlanarWarp warp(task.window, start.pose, freedom);
    Fit fit = descend(task, level, warp, start.rank, effort);
    fit.pose = warp.pose;
    return fit;
  }

  /// See `InnerLoop::visible_rank`; after a `refine` that made a step.
  virtual int visible_rank() = 0;

  /// Robust PCA of the warped patch, into the result's `low_rank` and `sparse`.
  virtual void decompose(const Task& task, const Level& level, const Warp& warp,
                         Result& result) = 0;

  /// Another loop with buffers of its own, to run in lock step with this one, which has index 0.
  virtual OuterLoop& sibling(int index) = 0;
};

template <class T>
std::unique_ptr<OuterLoop> make_outer_loop(Context& context, InnerLoop<T>& inner);

}  // namespace tilt::detail
