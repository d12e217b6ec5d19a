#pragma once

// Refines a hypothesis by TILT, from coarse to fine, and scores the outcome.

#include <optional>

#include "hypothesis/detector.hpp"
#include "refine/search.hpp"

namespace tilt::detail {

/// A result, but for `device` and `seconds`, and the features that its confidence rests on.
struct Answer {
  Result result;
  FeatureVector features;

  bool is_sure() const { return result.confidence >= features.sure_from; }
};

/// Takes one window from a start to a result.
class PlanarRefiner {
 public:
  explicit PlanarRefiner(Context& context) : survey_(context), requested_(context) {}

  Answer refine(const Call& call, const Hypothesis& hypothesis);

 private:
  /// Tries starts until one is convincing, and refines the best. A window that was found rather
  /// than given has a `hint`, which is tried first.
  Answer search(const Call& call, const Window& window, const std::optional<Pose>& hint);
  /// Solves from a measured pose, and weighs the outcome against it.
  Answer follow(const Call& call, const Hypothesis& hypothesis);

  /// The survey's pyramid if it has this size, or else the one that `finish` builds.
  Pyramid& finest_for(Size samples);
  Answer search_with(const Call& call, Task& task, const std::optional<Pose>& hint,
                     Speckles speckles);
  /// Solves on each level that is finer than the survey's working one.
  Fit finish(const Call& call, Task& task, Fit fit, const Freedom& freedom, Effort effort);

  Survey survey_;
  Pyramid requested_;  // At a resolution other than the survey's.
};

/// The size of the finest level for `window`. Throws `Error` beyond the limit.
Size solved_size_for(const Window& window, const Options& options);

}  // namespace tilt::detail
