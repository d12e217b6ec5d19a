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
  /// The same for `Pace::tracking`, which may be given only a `PatchForm`.
  Linearisation<T> linearise_for_tracking(const Level& level, const Warp& warp);

  /// Of the last patch. It comes to the host with the next status, so asking after that is free.
  const NormalisationOf<max_curved_freedom>& normalisation();

  /// The columns W and I of the last patch from `linearise`.
  Ref<T> weights_and_levels() const { return raw_.columns(0, 2); }

 private:
  struct Sampled {
    Plane bordered;
    std::vector<Flow> flows;
    Ref<Normalisation> found;
  };

  Linearisation<T> make_room(Size samples, int freedom);
  Sampled sample(const Level& level, const Warp& warp, int freedom);
  void write(const Sampled& patch);
  void by_mesh(const Level& level, const Warp& warp);

  Context& context_;
  MeshSampler meshes_{context_};
  Buffer<float> bordered_{context_.memory()};
  Buffer<T> columns_{context_.memory()}, normalised_{context_.memory()};
  Buffer<Normalisation> found_{context_.memory()};
  Ref<T> raw_, mixed_;
  PatchForm form_;
  std::vector<Normalisation> requested_;  // Empty unless it is newer than the next.
  NormalisationOf<max_curved_freedom> on_host_{};
};

/// A patch to be measured. With an axis, only the edges along that axis count.
struct ScoreQuery {
  Pose pose;
  std::optional<int> axis;
};

/// Σσ⁴/(Σσ²)² of each patch: 1 at rank one, and small for a high rank. It costs one product, where
/// the objective costs a solve.
std::vector<double> concentrations(Imaging& imaging, const Level& level, const Window& window,
                                   const std::vector<ScoreQuery>& queries);

}  // namespace tilt::detail
