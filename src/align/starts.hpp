#pragma once

// Starts for RASL, which can take up only a sample or two of its coarsest level.

#include <vector>

#include "align/matcher.hpp"
#include "align/motion.hpp"
#include "align/stack.hpp"
#include "tilt/align.hpp"

namespace tilt::detail {

/// A few reliable pictures from all over the stack, as they now lie on a grid.
std::vector<HostPatch> sample_a_few(Stack& stack, const std::vector<Member>& members,
                                    const Grid& grid);

class StartSearch {
 public:
  /// Searches at one spacing. `frame` is the common frame's size.
  StartSearch(Stack& stack, Size frame, const Window& window, double spacing, bool may_zoom);

  /// Matches every picture to the most typical one. One with no convincing match stays at rest, and
  /// is not reliable. Returns whether nearly all have one.
  bool place_all(std::vector<Member>& members);

  /// Matches the unreliable pictures to the median of the others, which is cleaner than any one of
  /// them. Returns whether there are any.
  bool place_lost(std::vector<Member>& members);

 private:
  Matcher matcher_for(HostPatch pattern) const { return {std::move(pattern), reach_, may_zoom_}; }
  int typical_picture();
  /// From the match's samples to the common frame.
  Transform move_of(const Match& match) const;
  Member locate(int picture, Matcher& matcher);

  Stack& stack_;
  Size frame_;
  WindowMotions motions_;
  bool may_zoom_;
  Size reach_;
  Grid grid_, surroundings_;
};

/// Correlation follows the strongest detail, which on a form is the handwriting. This matches the
/// doubted pictures to the best one by keypoints instead, and returns whether it has moved any.
bool place_by_keypoints(Stack& stack, const Alignment& frame, double spacing,
                        std::vector<Member>& members);

}  // namespace tilt::detail
