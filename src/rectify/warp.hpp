#pragma once

// The τ of TILT: where each sample of the patch lies in the image, and how that can change.

#include <array>
#include <vector>

#include "backend/normalisation.hpp"
#include "backend/projection.hpp"
#include "rectify/pose.hpp"

namespace tilt::detail {

/// Δτ: how far to go in each of a warp's directions.
using Step = std::array<double, max_curved_freedom>;

class Warp {
 public:
  virtual ~Warp() = default;

  /// The number of its directions.
  virtual int freedom() const = 0;
  /// Whether `Curve::to_image` alone is the map, whatever the step. Its places and flows then have
  /// closed forms, and need no mesh.
  virtual bool is_planar() const { return false; }

  /// From the samples of a patch of this size to the image, as it would be after `step`.
  virtual Curve curve(Size samples, const Step& step) const = 0;
  Curve curve(Size samples) const { return curve(samples, {}); }

  /// Takes as much of `step` as the linearisation can vouch for and the model can bear. Returns how
  /// far that moves the patch, in samples.
  virtual double advance(const Step& step, Size samples) = 0;

 protected:
  static constexpr double longest_step = 4;  // Samples.
};

/// A homography, or a simpler model.
class PlanarWarp final : public Warp {
 public:
  PlanarWarp(const Window& window, const Pose& start, Freedom directions)
      : pose(start), window_(window), directions_(std::move(directions)) {}

  using Warp::curve;
  int freedom() const override { return static_cast<int>(directions_.size()); }
  bool is_planar() const override { return true; }
  Curve curve(Size samples, const Step& step) const override;
  double advance(const Step& step, Size samples) override;

  Pose pose;

 private:
  Pose change_for(const Step& step) const;

  Window window_;
  Freedom directions_;
};

/// A warp that only says what a step does, and leaves its length to be measured.
class CurvedWarp : public Warp {
 public:
  double advance(const Step& step, Size samples) final;
  /// All of the step, or as much as keeps the patch from folding. Returns that share.
  double take_safely(Step step);

 protected:
  virtual void take(const Step& step) = 0;
  virtual bool allows(const Step& /*step*/) const { return true; }
};

/// The nodes of a `Mesh` over a patch with its border, x fastest.
std::vector<Point> mesh_nodes(Size samples, int side);

/// For each direction of the warp, how fast each of the nodes moves over the patch, in samples.
std::vector<std::vector<Point>> flows_of(const Warp& warp, Size samples,
                                         const std::vector<Point>& nodes);

/// The homography that comes nearest to a curve over a patch of this size.
Transform nearest_homography(const Curve& curve, Size samples);

}  // namespace tilt::detail
