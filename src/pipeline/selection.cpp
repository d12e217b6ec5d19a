#include "pipeline/selection.hpp"

#include <algorithm>
#include <functional>

namespace tilt::detail {
namespace {

// How many times the odds of an earlier answer a later one needs. A scrap of desk is often as
// regular as the sheet on it, and just as right about its own plane.
constexpr double precedence = 3;

// Of the strength of a hint that proved reliable. A weaker one does not displace that.
constexpr double weakest_rival = 0.33;

/// Two readings of one wall or texture are no rival subjects, so the likelier wins.
bool rereads(const Answer& later, const Answer& earlier) {
  const Subject subject = earlier.result.subject;
  return (subject == Subject::facade || subject == Subject::texture) &&
         holds(later.result.corners, centre_of(earlier.result.window)) &&
         holds(earlier.result.corners, centre_of(later.result.window));
}

bool displaces(const Answer& later, const Answer& earlier) {
  const double offered = later.result.confidence;
  const double held = earlier.result.confidence;
  const double odds = rereads(later, earlier) ? 1 : precedence;
  return !earlier.is_sure() && offered * (1 - held) > odds * held * (1 - offered);
}

bool overlaps(const Result& plane, const Window& window, const Quad& corners) {
  return holds(plane.corners, centre_of(window)) || holds(corners, centre_of(plane.window));
}

}  // namespace

bool Selection::is_made() const {
  return cancelled_ || std::count_if(reliable_.begin(), reliable_.end(),
                                     std::mem_fn(&Answer::is_sure)) >= wanted_;
}

bool Selection::is_open_to(const Hypothesis& hypothesis) const {
  const Quad corners = corners_of(hypothesis.pose, hypothesis.window);
  const auto has_it = [&](const Answer& answer) {
    return answer.is_sure() && overlaps(answer.result, hypothesis.window, corners);
  };
  return !is_made() && hypothesis.strength >= least_strength_ &&
         std::none_of(reliable_.begin(), reliable_.end(), has_it);
}

bool Selection::would_settle_for(double confidence) const {
  return !cancelled_ && reliable_.empty() && (!doubted_ || confidence > doubted_->confidence);
}

void Selection::consider(Answer answer, double strength) {
  const bool cancelled = answer.result.status == Status::cancelled;
  if (answer.result.reliable) {
    least_strength_ = std::max(least_strength_, wanted_ == 1 ? weakest_rival * strength : 0);
    reliable_.push_back(std::move(answer));
  } else if (cancelled || would_settle_for(answer.result.confidence)) {
    doubted_ = std::move(answer.result);
  }
  cancelled_ = cancelled;
}

std::vector<Result> Selection::results() && {
  std::vector<Result> planes;
  while (!reliable_.empty() && static_cast<int>(planes.size()) < wanted_) {
    auto best = reliable_.begin();
    for (auto next = best; next != reliable_.end(); ++next) {
      best = displaces(*next, *best) ? next : best;
    }
    planes.push_back(std::move(best->result));
    reliable_.erase(best);
    const auto is_taken = [&](const Answer& other) {
      return overlaps(planes.back(), other.result.window, other.result.corners);
    };
    reliable_.erase(std::remove_if(reliable_.begin(), reliable_.end(), is_taken), reliable_.end());
  }
  if (planes.empty() && doubted_) {
    planes.push_back(std::move(*doubted_));
  }
  return planes;
}

}  // namespace tilt::detail
