#pragma once

// A mesh over paper as a warp. Its lines may bend by smooth fields that leave its edges in place.

#include "rectify/warp.hpp"

namespace tilt::detail {

class SurfaceWarp final : public CurvedWarp {
 public:
  /// `curve` starts from a patch of this size.
  SurfaceWarp(Curve curve, Size size);

  using Warp::curve;
  int freedom() const override { return is_held_ ? 0 : max_curved_freedom; }
  Curve curve(Size samples, const Step& step) const override;

  void hold_still() { is_held_ = true; }

 private:
  void take(const Step& step) override { curve_ = after(step); }
  Curve after(const Step& step) const;

  Curve curve_;  // From [−1, 1]².
  bool is_held_ = false;
};

}  // namespace tilt::detail
