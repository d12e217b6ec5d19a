#include "align/starts.hpp"

#include <algorithm>
#include <cmath>

#include "align/agreement.hpp"
#include "align/consensus.hpp"
#include "align/points.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// Of the frame. Two pictures that are each a fifth off the middle are two fifths apart.
constexpr double farthest_shift = 0.45;
constexpr int most_reach = 160;  // In samples. It bounds the cost of a tiny window.

// A weaker match is often wrong, as when light from the side makes one eye look like the other.
constexpr double convincing_score = 0.45;

constexpr std::size_t a_few = 5;  // Their median survives two that are wrong.

/// Evenly spread.
std::vector<int> a_few_of(const std::vector<int>& all) {
  const std::size_t count = std::min(a_few, all.size());
  std::vector<int> few(count);
  for (std::size_t k = 0; k < count; ++k) {
    few[k] = all[(2 * k + 1) * all.size() / (2 * count)];
  }
  return few;
}

template <class Test>
std::vector<int> indices_where(int count, const Test& test) {
  std::vector<int> indices;
  for (int index = 0; index < count; ++index) {
    if (test(index)) {
      indices.push_back(index);
    }
  }
  return indices;
}

bool is_same(Size a, Size b) { return a.width == b.width && a.height == b.height; }

Size reach_for(const Stack& stack, double spacing) {
  const auto along = [&](int Size::*side) {
    int longest = 0;
    for (int picture = 0; picture < stack.count(); ++picture) {
      longest = std::max(longest, stack.size(picture).*side);
    }
    return std::clamp(static_cast<int>(farthest_shift * longest / spacing), 2, most_reach);
  };
  return {along(&Size::width), along(&Size::height)};
}

/// A picture of another size is either cut differently, or has another resolution.
std::vector<Transform> rests_for(Size picture, Size frame) {
  const Window own{0, 0, picture.width, picture.height};
  const Window common{0, 0, frame.width, frame.height};
  if (is_same(picture, frame)) {
    return {identity_transform};
  }
  const double zoom = std::sqrt(area_of(own) / area_of(common));
  return {identity_transform,
          scale_and_shift({zoom, zoom}, centre_of(own) - zoom * centre_of(common))};
}

/// Those that are not reliable, or that agree less than a right place would.
std::vector<int> doubted_of(const std::vector<Member>& members) {
  constexpr double share_of_the_best = 0.9;
  std::vector<double> all(members.size());
  std::transform(members.begin(), members.end(), all.begin(),
                 [](const Member& member) { return member.agreement; });
  const double enough = std::max(good_agreement, share_of_the_best * quantile(all, 0.75));
  return indices_where(static_cast<int>(members.size()), [&](int picture) {
    return !members[picture].is_reliable || members[picture].agreement < enough;
  });
}

}  // namespace

std::vector<HostPatch> sample_a_few(Stack& stack, const std::vector<Member>& members,
                                    const Grid& grid) {
  std::vector<int> usable =
      indices_where(stack.count(), [&](int picture) { return members[picture].is_reliable; });
  if (usable.empty()) {
    usable = indices_where(stack.count(), [](int /*picture*/) { return true; });
  }
  std::vector<HostPatch> patches;
  for (const int picture : a_few_of(usable)) {
    patches.push_back(stack.sample(picture, members[picture].transform, grid));
  }
  return patches;
}

StartSearch::StartSearch(Stack& stack, Size frame, const Window& window, double spacing,
                         bool may_zoom)
    : stack_(stack),
      frame_(frame),
      motions_(window),
      may_zoom_(may_zoom),
      reach_(reach_for(stack, spacing)),
      grid_(Grid::over(window, spacing)),
      surroundings_(Grid::over(window, spacing, reach_)) {}

/// The medoid of a few that have the frame's size.
int StartSearch::typical_picture() {
  const std::vector<int> few = a_few_of(indices_where(
      stack_.count(), [&](int picture) { return is_same(stack_.size(picture), frame_); }));
  std::vector<double> totals(few.size());
  for (std::size_t a = 1; a < few.size(); ++a) {
    Matcher matcher = matcher_for(stack_.sample(few[a], identity_transform, grid_));
    for (std::size_t b = 0; b < a; ++b) {
      const double score =
          matcher
              .find(stack_.sample(few[b], identity_transform, surroundings_), Matcher::Over::shifts)
              .score;
      totals[a] += score;
      totals[b] += score;
    }
  }
  return few[std::max_element(totals.begin(), totals.end()) - totals.begin()];
}

Transform StartSearch::move_of(const Match& match) const {
  return compose(surroundings_.to_frame(), compose(match.transform, invert(grid_.to_frame())));
}

/// Its `agreement` is the match's score.
Member StartSearch::locate(int picture, Matcher& matcher) {
  Member best;
  best.agreement = -1;
  for (const Transform& rest : rests_for(stack_.size(picture), frame_)) {
    const Match match = matcher.find(stack_.sample(picture, rest, surroundings_));
    if (match.score > best.agreement) {
      best = {rest, compose(rest, move_of(match)), match.score};
    }
  }
  return best;
}

bool StartSearch::place_all(std::vector<Member>& members) {
  Matcher matcher = matcher_for(stack_.sample(typical_picture(), identity_transform, grid_));
  std::vector<double> scores;
  for (int picture = 0; picture < stack_.count(); ++picture) {
    members[picture] = locate(picture, matcher);
    scores.push_back(members[picture].agreement);
  }
  std::sort(scores.rbegin(), scores.rend());
  const double least = std::min(convincing_score, scores[1]);  // It takes two to make a start.
  for (Member& member : members) {
    member.is_reliable = member.agreement >= least;
  }
  motions_.centre(members, may_zoom_ ? similar_freedom : rigid_freedom);
  for (Member& member : members) {
    member.transform = member.is_reliable ? member.transform : member.rest;
    member.agreement = 1;  // Not yet judged.
  }
  return scores[scores.size() * 7 / 8] >= convincing_score;
}

bool StartSearch::place_lost(std::vector<Member>& members) {
  const std::vector<int> lost =
      indices_where(stack_.count(), [&](int picture) { return !members[picture].is_reliable; });
  if (lost.empty()) {
    return false;
  }
  Matcher matcher = matcher_for(median_of(sample_a_few(stack_, members, grid_)));
  for (const int picture : lost) {
    members[picture] = locate(picture, matcher);
    members[picture].is_reliable = false;
  }
  return true;
}

bool place_by_keypoints(Stack& stack, const Alignment& frame, double spacing,
                        std::vector<Member>& members) {
  const auto best = std::max_element(members.begin(), members.end(), [](auto& a, auto& b) {
    return std::pair(a.is_reliable, a.agreement) < std::pair(b.is_reliable, b.agreement);
  });
  const auto leader = static_cast<int>(best - members.begin());
  std::vector<int> doubted = doubted_of(members);
  doubted.erase(std::remove(doubted.begin(), doubted.end(), leader), doubted.end());
  if (doubted.empty()) {
    return false;
  }
  // Keypoints are found in the pictures at rest, which no wrong pose has distorted.
  const Grid grid = Grid::over({0, 0, frame.size.width, frame.size.height}, spacing);
  const auto keypoints_of = [&](int picture, const std::function<bool(Point)>& is_wanted) {
    return find_keypoints(stack.sample(picture, members[picture].rest, grid), grid.to_frame(),
                          is_wanted);
  };
  const WindowMotions motions(frame.window);
  const Transform to_leader = compose(invert(best->rest), best->transform);
  const Transform from_leader = invert(to_leader);
  const Keypoints pattern = keypoints_of(
      leader, [&](Point place) { return holds(motions.corners(), map_point(from_leader, place)); });
  bool has_moved = false;
  for (const int picture : doubted) {
    Member& member = members[picture];
    const std::optional<Transform> map =
        better_map(pair_up(pattern, keypoints_of(picture, [](Point /*place*/) { return true; })),
                   compose(invert(member.rest), compose(member.transform, from_leader)), motions,
                   stack_freedom_of(frame.model), spacing);
    if (map) {
      member.transform = compose(member.rest, compose(*map, to_leader));
      member.is_reliable = has_moved = true;
    }
  }
  return has_moved;
}

}  // namespace tilt::detail
