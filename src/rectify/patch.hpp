#pragma once

#include <optional>

#include "rectify/mesh_sampler.hpp"
#include "solver/inner_loop.hpp"

namespace tilt::detail {

/// The matrix of a patch has its longer side along the columns, as the inner loop wants.
inline bool runs_down(Size samples) { return samples.height > samples.width; }

/// Warps patches out of a level, on the back end.
template <class T>
class PatchSampler {
 public:
  explicit PatchSampler(Context& context) : context_(context) {}

  /// The inner problem where the warp now is, good until the next call. It is all zero where there
  /// is no texture.
  Linearisation<T> linearise(const Level& level, const Warp& warp) {
    return linearise(level, warp, warp.freedom());
  }
  /// The same in its first few directions.
  Linearisation<T> linearise(const Level& level, const Warp& warp, int freedom);

  /// Of the last patch. It comes to the host with the next status, so asking after that is free.
  const NormalisationOf<max_curved_freedom>& normalisation();

  /// The last patch's columns W and I.
  Ref<T> weights_and_levels() const { return raw_.columns(0, 2); }

 private:
  void by_homography(const Level& level, const Warp& warp, Ref<T> out);
  void by_mesh(const Level& level, const Warp& warp, Ref<T> out);

  Context& context_;
  MeshSampler meshes_{context_};
  Buffer<float> bordered_{context_.memory()};
  Buffer<T> columns_{context_.memory()}, normalised_{context_.memory()};
  Buffer<Normalisation> found_{context_.memory()};
  Ref<T> raw_;
  std::vector<Normalisation> requested_;  // Empty unless it is newer than the next.
  NormalisationOf<max_curved_freedom> on_host_{};
};

/// A patch to be measured. With an axis, only the edges along that axis count.
struct Glance {
  Pose pose;
  std::optional<int> axis;
};

/// Σσ⁴/(Σσ²)² of each patch: 1 at rank one, and small for a high rank. It costs one product, where
/// the objective costs a solve.
std::vector<double> concentrations(Imaging& imaging, const Level& level, const Window& window,
                                   const std::vector<Glance>& glances);

}  // namespace tilt::detail
