#include "pipeline/selection.hpp"

#include <algorithm>

namespace tilt::detail {
namespace {

// How many times the odds of an earlier answer a later one needs. A scrap of desk is often as
// regular as the sheet on it, and just as right about its own plane.
constexpr double precedence = 2;

// Of the score of a guess that proved reliable. A weaker one does not displace that.
constexpr double weakest_rival = 0.33;

bool is_sure(const Answer& answer) { return answer.evidence.is_sure(); }

/// Two readings of one wall or texture are no rival subjects, so the likelier wins.
bool rereads(const Answer& later, const Answer& earlier) {
  const std::string_view subject = earlier.evidence.subject;
  return (subject == "street" || subject == "found") &&
         holds(later.result.corners, centre_of(earlier.result.window)) &&
         holds(earlier.result.corners, centre_of(later.result.window));
}

bool displaces(const Answer& later, const Answer& earlier) {
  const double offered = later.result.confidence;
  const double held = earlier.result.confidence;
  const double odds = rereads(later, earlier) ? 1 : precedence;
  return !is_sure(earlier) && offered * (1 - held) > odds * held * (1 - offered);
}

bool overlap(const Result& a, const Result& b) {
  return holds(a.corners, centre_of(b.window)) || holds(b.corners, centre_of(a.window));
}

}  // namespace

bool Selection::is_made() const {
  return cancelled_ || std::count_if(reliable_.begin(), reliable_.end(), is_sure) >= wanted_;
}

bool Selection::is_open_to(const PlaneGuess& guess) const {
  const auto has_it = [&](const Answer& answer) {
    const Result& plane = answer.result;
    return is_sure(answer) &&
           (holds(plane.corners, centre_of(guess.window)) || guess.covers(centre_of(plane.window)));
  };
  return !is_made() && guess.score >= least_score_ &&
         std::none_of(reliable_.begin(), reliable_.end(), has_it);
}

bool Selection::would_settle_for(double confidence) const {
  return !cancelled_ && reliable_.empty() && (!doubted_ || confidence > doubted_->confidence);
}

void Selection::consider(Answer answer, double score) {
  const bool cancelled = answer.result.status == Status::cancelled;
  if (answer.result.reliable) {
    least_score_ = std::max(least_score_, wanted_ == 1 ? weakest_rival * score : 0);
    reliable_.push_back(std::move(answer));
  } else if (cancelled || would_settle_for(answer.result.confidence)) {
    doubted_ = std::move(answer.result);
    doubted_->outline.reset();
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
    const auto is_taken = [&](const Answer& other) { return overlap(planes.back(), other.result); };
    reliable_.erase(std::remove_if(reliable_.begin(), reliable_.end(), is_taken), reliable_.end());
  }
  if (planes.empty() && doubted_) {
    planes.push_back(std::move(*doubted_));
  }
  return planes;
}

}  // namespace tilt::detail
