#include "align/motion.hpp"

#include <algorithm>
#include <cmath>

namespace tilt::detail {

int stack_freedom_of(Model model) {
  constexpr int affine_freedom = 6;
  return model == Model::euclidean ? rigid_freedom
         : model == Model::affine  ? affine_freedom
                                   : max_stack_freedom;
}

Motion mean_of(const std::vector<Motion>& motions, const std::vector<Member>& members) {
  Motion mean{};
  int count = 0;
  for (std::size_t j = 0; j < motions.size(); ++j) {
    if (members[j].is_reliable) {
      ++count;
      std::transform(mean.begin(), mean.end(), motions[j].begin(), mean.begin(),
                     [&](double so_far, double own) { return so_far + (own - so_far) / count; });
    }
  }
  return mean;
}

WindowMotions::WindowMotions(const Window& window) {
  const Point centre = centre_of(window);
  const double x = window.width / 2.0;
  const double y = window.height / 2.0;
  corners_ = {centre + Point{-x, -y}, centre + Point{x, -y}, centre + Point{x, y},
              centre + Point{-x, y}};
  to_frame_ = scale_and_shift({std::max(x, y), std::max(x, y)}, centre);
  from_frame_ = invert(to_frame_);
}

Transform WindowMotions::transform_of(const Motion& motion, int freedom) const {
  Motion kept{};
  std::copy_n(motion.begin(), freedom, kept.begin());
  const auto [x, y, turn, zoom, stretch, shear, lean_x, lean_y] = kept;
  const Point axis = freedom == rigid_freedom ? unit_at(turn) : Point{1 + zoom, turn};
  const Transform map{{{axis.x + stretch, shear - axis.y, x},
                       {shear + axis.y, axis.x - stretch, y},
                       {lean_x, lean_y, 1}}};
  return compose(to_frame_, compose(map, from_frame_));
}

Motion WindowMotions::motion_of(const Transform& map) const {
  const Transform m = compose(from_frame_, compose(map, to_frame_));
  const auto at = [&](int row, int col) { return m[row][col] / m[2][2]; };
  return {at(0, 2),
          at(1, 2),
          (at(1, 0) - at(0, 1)) / 2,
          (at(0, 0) + at(1, 1)) / 2 - 1,
          (at(0, 0) - at(1, 1)) / 2,
          (at(1, 0) + at(0, 1)) / 2,
          at(2, 0),
          at(2, 1)};
}

double WindowMotions::travel(const Transform& map) const {
  double most = 0;
  for (const Point corner : corners_) {
    most = std::max(most, length_of(map_point(map, corner) - corner));
  }
  return most;
}

bool WindowMotions::is_plausible(const Transform& map) const {
  constexpr double most_growth = 4;  // Of the area that the two sides at any corner span.
  for (int i = 0; i < 4; ++i) {
    const Point corner = map_point(map, corners_[i]);
    const double growth = cross(map_point(map, corners_[(i + 1) % 4]) - corner,
                                map_point(map, corners_[(i + 3) % 4]) - corner) /
                          area_of(corners_);
    if (!(growth > 1 / most_growth && growth < most_growth)) {
      return false;
    }
  }
  return true;
}

// The mean motion is taken out. That is exact for an affine map, and soon so for the others.
void WindowMotions::centre(std::vector<Member>& members, int freedom) const {
  constexpr int rounds = 4;
  std::vector<Motion> motions(members.size());
  for (int round = 0; round < rounds; ++round) {
    std::transform(members.begin(), members.end(), motions.begin(), [&](const Member& member) {
      return motion_of(compose(invert(member.rest), member.transform));
    });
    const Transform back = invert(transform_of(mean_of(motions, members), freedom));
    for (Member& member : members) {
      member.transform = compose(member.transform, back);
    }
  }
}

}  // namespace tilt::detail
