#pragma once

// Multi-start optimisation of a window's pose, on a coarse level.

#include <functional>
#include <optional>
#include <vector>

#include "rectify/outer_loop.hpp"
#include "refine/window_scores.hpp"

namespace tilt::detail {

/// A pose solved on coarse levels, and what speaks for it.
struct Attempt {
  Fit fit;
  WindowScores evidence;
};

/// Tries starts, the cheapest and likeliest first, until one is convincing. A back end with lock
/// step tries several at once, but they are judged in order, so the outcome is the same.
class Search {
 public:
  Search(OuterLoop& loop, Survey& survey, Task& task);

  /// The best attempt from `hint` and from the starts that the texture suggests.
  Attempt explore(const std::optional<Pose>& hint);

  /// From the caller's start. Edges near the result, which it fails to follow, offer another.
  Attempt from_given(const Pose& start, Effort effort);

  /// Solves from one start, on the levels from `first_level` to the working one.
  Attempt attempt(const Pose& start, int first_level, Effort effort) {
    return attempt_with(loop_, task_, start, first_level, effort);
  }

  /// By the low-rank solve alone: from the window as given, and then from its middle outwards.
  Attempt from_identity(Effort effort);

 private:
  using Starts = std::vector<Pose>;

  Attempt attempt_with(OuterLoop& loop, Task& task, const Pose& start, int first_level,
                       Effort effort);
  void for_each(std::size_t count, const std::function<void(int)>& work);
  bool is_visited(const Pose& start) const;

  // Each of these returns whether the search is over.
  bool try_each(const Starts& starts);
  /// For scans that do not depend on each other. One that is not needed may not be made.
  bool try_scans(const std::vector<std::function<Starts()>>& scans);
  bool consider(const Pose& start, const Attempt& next);

  void try_lattice();
  Fit grow_from_middle(Effort effort);

  OuterLoop& loop_;
  Survey& survey_;
  Task& task_;
  bool in_lock_step_;
  std::vector<Pose> visited_;
  std::optional<Attempt> best_;
};

}  // namespace tilt::detail
