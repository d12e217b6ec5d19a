#pragma once

// Upright keypoints: corners by Shi and Tomasi's measure, each described by the normalised patch
// around it, as in MOPS (Brown, Szeliski and Winder, 2005). They match across a turn of about 10°.

#include <Eigen/Core>
#include <functional>
#include <vector>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

struct Keypoints {
  std::vector<Point> places;
  Eigen::MatrixXf descriptors;  ///< A unit column for each.
};

/// `to_place` maps the patch's samples to the places. Only those that are wanted count.
Keypoints find_keypoints(const HostPatch& patch, const Transform& to_place,
                         const std::function<bool(Point)>& is_wanted);

struct Pairing {
  Point from, to;
  bool is_distinct;  ///< It passes Lowe's ratio test.
};

/// Each keypoint of `from` with the few of `to` that look like it.
std::vector<Pairing> pair_up(const Keypoints& from, const Keypoints& to);

}  // namespace tilt::detail
