#include "align/stack_sampler.hpp"

#include <algorithm>
#include <cmath>

namespace tilt::detail {
namespace {

constexpr double least_contrast = 1e-6;  // Root mean square. Below it lies a flat plane's rounding.

}  // namespace

template <class T>
int StackSampler<T>::choose(const Grid& grid, const std::vector<Point>& points,
                            const std::vector<Member>& members) {
  const Transform to_units = compose(invert(motions_.to_frame()), grid.to_frame());
  const std::size_t rows = std::max(points.size(), members.size());
  std::vector<float> places;
  for (std::size_t i = 0; i < rows; ++i) {
    const Point place = map_point(to_units, points[i % points.size()]);
    places.insert(places.end(), {static_cast<float>(place.x), static_cast<float>(place.y)});
  }
  points_ = point_room_.shape(2, static_cast<int>(rows));
  context_.memory().upload(places, points_);
  layers_.clear();
  for (int j = 0; j < stack_.count(); ++j) {
    layers_.push_back(&stack_.layer_for(j, members[j].transform, grid));
  }
  return points_.cols;
}

template <class T>
Ref<T> StackSampler<T>::sample(const std::vector<Member>& members, int freedom) {
  const int count = stack_.count();
  std::vector<PosedPlane> poses(count);
  for (int j = 0; j < count; ++j) {
    const Transform to_plane =
        compose(layers_[j]->from_image, compose(members[j].transform, motions_.to_frame()));
    poses[j].plane = layers_[j]->plane;
    for (int k = 0; k < 9; ++k) {
      poses[j].to_plane[k / 3][k % 3] = static_cast<float>(to_plane[k / 3][k % 3] / to_plane[2][2]);
    }
  }
  const Ref<PosedPlane> table = poses_.shape(count, 1);
  context_.memory().upload(poses, table);
  const Ref<T> raw = raw_.shape(points_.cols, (2 + freedom) * count);
  context_.backend<T>().for_each_entry(raw.rows, count,
                                       SampleStack<T>{table.data, points_, freedom, raw});
  return raw;
}

/// For each picture, the weights that make [D, B] of its raw columns.
template <class T>
Ref<T> StackSampler<T>::find_mixes(Ref<T> raw, int freedom) {
  const int width = 2 + freedom;
  const Ref<T> room = mixes_.shape(width, (1 + freedom) * stack_.count());
  std::vector<T> mixes(room.size());
  found_.resize(stack_.count());
  context_.for_each(stack_.count(), [&](int j) {
    const std::vector<double> gram =
        context_.backend<T>().exact_gram(raw.columns(j * width, width));
    const std::vector<double> mix = normalise_on_host(gram, raw.rows, freedom, found_[j]);
    if (found_[j].norm < least_contrast * std::sqrt(raw.rows)) {
      found_[j] = {};
    } else {
      std::copy(mix.begin(), mix.end(), &mixes[j * mix.size()]);
    }
  });
  context_.memory().upload(mixes, room);
  return room;
}

template <class T>
Linearisation<T> StackSampler<T>::linearise(const std::vector<Member>& members, int freedom) {
  const int count = stack_.count();
  const Ref<T> raw = sample(members, freedom);
  const Ref<T> mixes = find_mixes(raw, freedom);
  const Ref<T> mixed = mixed_.shape(raw.rows, raw.cols);
  problem_.data = mixed.columns(0, count);
  problem_.weights = mixed.columns(count, count);
  problem_.local.basis = mixed.columns(2 * count, freedom * count);
  Backend<T>& backend = context_.backend<T>();
  context_.for_each(count, [&](int j) {
    const Ref<T> own = raw.columns(j * (2 + freedom), 2 + freedom);
    const Ref<T> mix = mixes.columns(j * (1 + freedom), 1 + freedom);
    backend.add_scaled(has_detail(j) ? 1 : 0, own.columns(0, 1), 0, problem_.weights.columns(j, 1));
    backend.multiply(1, own.columns(0, 2), Op::plain, {mix.data, 2, 1}, Op::plain, 0,
                     problem_.data.columns(j, 1));
    backend.multiply(1, own, Op::plain, mix.columns(1, freedom), Op::plain, 0,
                     problem_.local.basis.columns(j * freedom, freedom));
  });
  return problem_;
}

template <class T>
Motion StackSampler<T>::step_of(int picture, const std::vector<T>& coefficients) const {
  const int freedom = problem_.local.basis.cols / stack_.count();
  Motion step{};
  for (int k = 0; k < freedom; ++k) {
    for (int i = 0; i < freedom; ++i) {
      step[i] += found_[picture].to_pose[k][i] * coefficients[picture * freedom + k];
    }
  }
  return step;
}

template <class T>
std::vector<float> StackSampler<T>::samples() {
  const std::size_t size = problem_.data.size();
  const std::vector<T> both =
      context_.memory().download(problem_.data.columns(0, 2 * problem_.data.cols));
  std::vector<float> values(size);
  for (std::size_t i = 0; i < size; ++i) {
    values[i] = both[size + i] > 0 ? static_cast<float>(both[i]) : NAN;
  }
  return values;
}

template class StackSampler<float>;
template class StackSampler<double>;

}  // namespace tilt::detail
