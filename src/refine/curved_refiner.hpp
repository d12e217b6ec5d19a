#pragma once

// The models that bend. Edges give each a start, and the low-rank solve refines it. The patch is
// then judged as a plane would be, since if the model is right it now is one.

#include "lens/calibrator.hpp"
#include "rectify/cylinder_warp.hpp"
#include "rectify/lens_warp.hpp"
#include "refine/planar_refiner.hpp"

namespace tilt::detail {

inline constexpr Effort settling{0.02, 12};  // From the edges' start, more steps are only a drift.

inline Pose planar_pose(const Result& plane) {
  return pose_of(plane.transform, plane.window, Model::homography).value_or(Pose{});
}

inline double half_diagonal(const Call& call) {
  return std::hypot(call.image_size.width, call.image_size.height) / 2;
}

/// A plane is a case of either model, so one whose lines are straight stands if the curve fails.
inline bool falls_back(const Result& curved, const Result& plane) {
  return !curved.reliable && curved.status != Status::cancelled && plane.reliable &&
         !plane.suggested_model;
}

class CurvedRefiner {
 public:
  /// Rectifies a window by a planar model.
  using Planar = std::function<Result(const Call&, const Window&)>;

  CurvedRefiner(Context& context, Planar planar) : context_(context), planar_(std::move(planar)) {}

  /// Goes on from the homography's result for the window.
  Result bend(const Call& call, const Result& plane);

  /// A window that was found may come with the pose of a plane.
  Result unroll(const Call& call, const Window& window,
                const std::optional<Pose>& hint = std::nullopt);

  /// Goes on from the result of `flatten`, by the model that was asked for.
  Result finish(const Call& call, Result page);

 private:
  // These three are in lens_refiner.cpp.
  Result undistort(const Call& call, const Result& plane);
  Distortion distortion_of_picture(const Call& call);
  Fit descend_through_lens(const Call& call, Task& task, LensWarp& warp);

  /// The plane as it is, in the terms of the curved model.
  Result unbent(const Call& call, Result plane, const Warp& flat);
  /// Builds the pyramids. Returns the level that curves are solved on.
  const Level& look_at(const Call& call, const Window& window);
  std::array<double, 2> align(double reach, CurvedWarp& warp);
  CylinderWarp start_cylinder(const Call& call, const HostPatch& view, const Window& window,
                              const std::optional<Pose>& hint);
  void follow_strokes(const Window& window, CylinderWarp& warp);

  void judge(const Call& call, const Warp& warp, Result& result);
  std::pair<Level, Window> flattened_detail(const Warp& warp);
  double concentration(const Warp& warp);
  /// Text has a low rank however its letters lean, so the rank cannot set that axis.
  bool rank_holds(const Warp& warp, int axis);
  /// Refines at the resolution that was asked for, and describes and judges the warp.
  Result conclude(const Call& call, Task& task, Fit fit, Warp& warp);
  void keep_parts(const Call& call, Task& task, const Warp& warp, Result& result);

  Context& context_;
  Planar planar_;
  Pyramid pyramid_{context_};
  Pyramid close_up_{context_};
  MeshSampler sampler_{context_};
};

}  // namespace tilt::detail
