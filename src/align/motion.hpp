#pragma once

// How the pictures of a stack move, and how their common frame is held still.

#include <array>
#include <vector>

#include "backend/stack_jobs.hpp"
#include "base/geometry.hpp"

namespace tilt::detail {

/// What is known of one picture. Both transforms take the common frame to it.
struct Member {
  /// Where it would lie had the camera not moved: its given start, or the identity, or a zoom for a
  /// picture of another resolution.
  Transform rest = identity_transform;
  Transform transform = identity_transform;
  double agreement = 1;
  bool is_reliable = true;
  bool has_detail = true;
};

/// Along the directions of `SampleStack`.
using Motion = std::array<double, max_stack_freedom>;

inline constexpr int rigid_freedom = 3;
inline constexpr int similar_freedom = 4;
int stack_freedom_of(Model model);

/// Over the reliable pictures; no motion if there are none.
Motion mean_of(const std::vector<Motion>& motions, const std::vector<Member>& members);

/// Motions of a window, in units of half its longer side and about its centre.
class WindowMotions {
 public:
  explicit WindowMotions(const Window& window);

  /// From those units to the common frame.
  const Transform& to_frame() const { return to_frame_; }

  const Quad& corners() const { return corners_; }

  /// A map of the common frame. With `rigid_freedom` it is exactly rigid.
  Transform transform_of(const Motion& motion, int freedom) const;
  Motion motion_of(const Transform& map) const;

  /// How far a map of the common frame moves the window's corners at most, in pixels.
  double travel(const Transform& map) const;

  /// False for a map that folds the window, or changes its area beyond belief.
  bool is_plausible(const Transform& map) const;

  /// Moves the common frame, so that the reliable pictures are at rest on average. The rank does
  /// not care where the frame lies, so that it would otherwise drift or shrink.
  void centre(std::vector<Member>& members, int freedom) const;

 private:
  Quad corners_;
  Transform to_frame_, from_frame_;
};

}  // namespace tilt::detail
