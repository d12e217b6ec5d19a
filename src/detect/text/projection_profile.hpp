#pragma once

// The projection-profile score of a direction, taken over edge points.
// Summed along its lines, print has a sharp peak at every baseline, in any script. A little aside,
// the peaks smear.

#include <array>
#include <cstdint>
#include <vector>

#include "features/segments.hpp"

namespace tilt::detail {

inline constexpr int detail_span = 6;

/// Of a profile, from so many bins. The difference of two smoothed ones, three apart, is blind to
/// the grid of pixels.
template <class T>
T twice_detail_of(const T* p) {
  return p[0] + p[2] - p[3] - p[5] + 2 * (p[1] - p[4]);
}

/// Edge points, sorted by the way they face, from which a profile in any direction is made.
class ProjectionProfiles {
 public:
  explicit ProjectionProfiles(const EdgeList& points);

  Point centre() const { return centre_; }

  /// The energy in the fine detail of the profile along `angle`, for the points that run near
  /// `heading`. Tops and bottoms of strokes have a profile each, or they would cancel.
  double score(double angle, double heading) const;

  /// The same at a whole degree below 180, and quicker: each point goes whole to one bin.
  double rough_score(int heading) const;

  /// The angle within `reach` of `guess` with the best score, or none if that is at an end.
  std::optional<double> best_angle(double guess, double reach) const;

 private:
  /// Of points' weight in fixed point: for their bin in the lower half, and for the next in the
  /// upper. Neighbours add to one bin in turn, which whole numbers do sooner than floats.
  using Shares = std::uint64_t;

  /// Calls `visit(x, y, weight, count)` on the points that face within reach of so many degrees.
  template <class Visit>
  void for_each_batch(int facing, const Visit& visit) const;
  double energy(Point normal, int facing) const;
  double rough_energy(Point normal, int facing) const;

  static constexpr int degrees = 360;
  Point centre_;
  float radius_ = 0;
  std::vector<float> x_, y_, weight_;
  std::array<int, degrees + 1> first_{};  // The index of the first point for each degree.
  mutable std::vector<Shares> shares_;
  mutable std::vector<std::int32_t> profile_;
};

/// A direction in which edge points line up.
struct Heading {
  double angle = 0;
  /// The log of its score over that a few degrees aside.
  double clarity = 0;
};

/// The clearest direction and the clearest well apart from it, where they are more than chance.
std::vector<Heading> headings_of(const ProjectionProfiles& profiles);

}  // namespace tilt::detail
