#include "rectify/patch.hpp"

#include <algorithm>
#include <cmath>

namespace tilt::detail {
namespace {

/// Maps (row, column) of the patch's matrix to the image.
Transform matrix_transform(const Transform& from_patch, Size samples) {
  constexpr Transform exchange{{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}};
  return runs_down(samples) ? compose(from_patch, exchange) : from_patch;
}

/// H⁻¹·dH/dt for a planar warp that moves in one of its directions.
Flow flow_along(int direction, const Warp& warp, const Transform& back, Size samples) {
  constexpr double step = 1e-5;
  const auto nearby = [&](double distance) {
    Step move{};
    move[direction] = distance;
    return compose(back, matrix_transform(warp.curve(samples, move).to_image, samples));
  };
  const Transform ahead = nearby(step);
  const Transform behind = nearby(-step);
  Flow flow{};
  for (int i = 0; i < 9; ++i) {
    flow.g[i] = (ahead[i / 3][i % 3] - behind[i / 3][i % 3]) / (2 * step);
  }
  return flow;
}

template <class T>
Ref<T> as_matrix(Ref<T> column, Size samples) {
  return column.reshaped(std::max(samples.width, samples.height),
                         std::min(samples.width, samples.height));
}

/// From the samples of the patch's matrix, with its border, to the level's plane.
Transform bordered_transform(const Level& level, const Transform& from_patch) {
  return compose(compose(level.from_image, matrix_transform(from_patch, level.samples)),
                 scale_and_shift({1, 1}, {-1, -1}));
}

}  // namespace

template <class T>
Linearisation<T> PatchSampler<T>::linearise(const Level& level, const Warp& warp, int freedom) {
  const Linearisation<T> problem = make_room(level.samples, freedom);
  warp.is_planar() ? write(sample(level, warp, freedom)) : by_mesh(level, warp);
  return problem;
}

template <class T>
Linearisation<T> PatchSampler<T>::linearise_for_tracking(const Level& level, const Warp& warp) {
  if (!warp.is_planar()) {
    return linearise(level, warp);
  }
  const Sampled patch = sample(level, warp, warp.freedom());
  if (context_.backend<T>().find_form(patch.bordered, patch.flows, patch.found, form_)) {
    context_.memory().request(patch.found, requested_);
    const Ref<T> shape = as_matrix(Ref<T>{}, level.samples);
    return {shape, shape, {nullptr, static_cast<int>(shape.size()), warp.freedom()}, &form_};
  }
  const Linearisation<T> problem = make_room(level.samples, warp.freedom());
  write(patch);
  return problem;
}

template <class T>
Linearisation<T> PatchSampler<T>::make_room(Size samples, int freedom) {
  raw_ = columns_.shape(samples.width * samples.height, 2 + freedom);
  mixed_ = normalised_.shape(raw_.rows, 1 + freedom);
  return {as_matrix(mixed_, samples), as_matrix(raw_, samples), mixed_.columns(1, freedom)};
}

template <class T>
typename PatchSampler<T>::Sampled PatchSampler<T>::sample(const Level& level, const Warp& warp,
                                                          int freedom) {
  const Transform from_patch = warp.curve(level.samples).to_image;
  const Transform back = invert(matrix_transform(from_patch, level.samples));
  const Ref<T> shape = as_matrix(Ref<T>{}, level.samples);
  Sampled patch{bordered_.shape(shape.rows + 2, shape.cols + 2), std::vector<Flow>(freedom),
                found_.shape(1, 1)};
  for (int direction = 0; direction < freedom; ++direction) {
    patch.flows[direction] = flow_along(direction, warp, back, level.samples);
  }
  context_.imaging().sample(level.plane, bordered_transform(level, from_patch), patch.bordered);
  return patch;
}

template <class T>
void PatchSampler<T>::write(const Sampled& patch) {
  context_.backend<T>().linearise(patch.bordered, patch.flows, raw_, patch.found, mixed_);
  context_.memory().request(patch.found, requested_);
}

template <class T>
void PatchSampler<T>::by_mesh(const Level& level, const Warp& warp) {
  Backend<T>& backend = context_.backend<T>();
  const Order order = runs_down(level.samples) ? Order::y_first : Order::x_first;
  Mesh flows = meshes_.flows(warp, level.samples, order);
  flows.fields = 2 * (mixed_.cols - 1);
  backend.differentiate_along(meshes_.sample(level, warp, order), flows, raw_);
  requested_.clear();
  backend.combine(raw_,
                  normalise_on_host(backend.exact_gram(raw_), raw_.rows, raw_.cols - 2, on_host_),
                  mixed_);
}

template <class T>
const NormalisationOf<max_curved_freedom>& PatchSampler<T>::normalisation() {
  context_.memory().collect();
  for (const Normalisation& planar : requested_) {
    on_host_.mean = planar.mean;
    on_host_.norm = planar.norm;
    on_host_.has_texture = planar.has_texture;
    for (int j = 0; j < max_freedom; ++j) {
      std::copy_n(planar.to_pose[j], max_freedom, on_host_.to_pose[j]);
    }
  }
  return on_host_;
}

std::vector<double> concentrations(Imaging& imaging, const Level& level, const Window& window,
                                   const std::vector<ScoreQuery>& queries) {
  std::vector<Probe> probes;
  for (const auto& [pose, axis] : queries) {
    Probe& probe = probes.emplace_back(
        Probe{bordered_transform(level, patch_transform(pose, window, level.samples))});
    if (axis) {  // The edges along an axis show in the slopes across it.
      probe.of = (*axis == 1) != runs_down(level.samples) ? Probe::Of::slopes_along_u
                                                          : Probe::Of::slopes_along_v;
    }
  }
  const Plane shape = as_matrix(Plane{}, level.samples);
  return imaging.concentrations(level.plane, shape.rows, shape.cols, probes);
}

template class PatchSampler<float>;
template class PatchSampler<double>;

}  // namespace tilt::detail
