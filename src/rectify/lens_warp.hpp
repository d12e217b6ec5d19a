#pragma once

#include "rectify/warp.hpp"

namespace tilt::detail {

/// A plane through a lens with one coefficient of radial distortion, after Zhang, Matsushita and
/// Ma. Its directions are those of a homography's pose, and last the coefficient.
class LensWarp final : public CurvedWarp {
 public:
  /// The coefficient has `radius` as its unit of length, and starts at 0.
  LensWarp(const Window& window, const Pose& pose, Point centre, double radius)
      : window_(window), pose_(pose), centre_(centre), radius_(radius) {}

  using Warp::curve;
  int freedom() const override {
    return is_held_ ? 0 : static_cast<int>(directions_.size()) + (is_known_ ? 0 : 1);
  }
  Curve curve(Size samples, const Step& step) const override;

  double coefficient() const { return coefficient_; }
  /// One that `is_known` is no longer among the directions.
  void set_coefficient(double coefficient, bool is_known) {
    coefficient_ = coefficient;
    is_known_ = is_known;
  }
  static bool allows_coefficient(double coefficient);
  /// As seen at the window's centre.
  const Pose& pose() const { return pose_; }
  void set_pose(const Pose& pose, Freedom directions) {
    pose_ = pose;
    directions_ = std::move(directions);
  }
  /// Takes all its freedom away.
  void hold_still() { is_held_ = true; }

 private:
  void take(const Step& step) override;
  bool allows(const Step& step) const override;
  Pose pose_after(const Step& step) const;
  double coefficient_after(const Step& step) const {
    return coefficient_ + (is_known_ ? 0 : step[directions_.size()]);
  }

  Window window_;
  Pose pose_;
  Point centre_;
  double radius_;
  double coefficient_ = 0;
  bool is_known_ = false;
  bool is_held_ = false;
  Freedom directions_ = freedom_of(Model::homography);
};

}  // namespace tilt::detail
