#include "align/stack.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

namespace tilt::detail {
namespace {

// In samples of the layer.
constexpr double smoothing_sigma = 0.8;
constexpr double background_sigma = 3;

constexpr int fewest_samples = 16 * 16;

// Of the picture's mean level. In shadows darker than this, noise would pass for contrast.
constexpr double shadow_share = 0.15;

double mean_magnitude(const std::vector<float>& levels) {
  double sum = 0;
  int count = 0;
  for (const float level : levels) {
    sum += std::isnan(level) ? 0 : std::abs(level);
    count += std::isnan(level) ? 0 : 1;
  }
  return sum / std::max(count, 1);
}

}  // namespace

Grid Grid::over(const Window& window, double spacing, Size margin) {
  const auto samples = [&](int side) { return std::max(1, static_cast<int>(side / spacing)); };
  Grid grid{{},
            spacing,
            {samples(window.width) + 2 * margin.width, samples(window.height) + 2 * margin.height}};
  grid.origin = centre_of(window) - grid.centre();
  return grid;
}

void Stack::add(const ImageView& image, int factor) {
  Imaging& imaging = context_.imaging();
  ImageView finer = import_region(imaging, image, {0, 0, image.width, image.height}).pixels;
  Transform from_image = identity_transform;
  std::vector<Layer> layers;
  do {
    Held<float> plane(context_.memory(), finer.width / factor, finer.height / factor);
    imaging.reduce(finer, Channel::grey, factor, plane);
    imaging.blur(plane, smoothing_sigma, scratch_.shape(plane.rows, plane.cols), plane);
    finer = view_of(plane, finer.memory);
    from_image = compose(reduction(factor), from_image);
    layers.push_back({std::move(plane), from_image});
    factor = 2;
  } while (std::min(finer.width, finer.height) >= min_window_side &&
           layers.back().plane.size() >= std::size_t{4} * fewest_samples);
  take_contrast(layers);
  pictures_.push_back({{image.width, image.height}, std::move(layers)});
}

void Stack::take_contrast(const std::vector<Layer>& layers) {
  const double mean = mean_magnitude(context_.memory().download(layers.back().plane));
  const float floor = std::max(FLT_MIN, static_cast<float>(2 * shadow_share * mean));
  for (const Layer& layer : layers) {
    const Plane plane = layer.plane;
    const Plane means = means_.shape(plane.rows, plane.cols);
    context_.imaging().blur(plane, background_sigma, scratch_.shape(plane.rows, plane.cols), means);
    context_.float_backend().for_each_entry(plane.rows, plane.cols,
                                            LocalContrast{plane, means, floor});
  }
}

const Layer& Stack::layer_for(int picture, const Transform& transform, const Grid& grid) const {
  const auto step = [&](Point along) {
    return map_point(transform, grid.centre() + along) - map_point(transform, grid.centre());
  };
  const double wanted =
      std::sqrt(std::abs(cross(step({grid.spacing, 0}), step({0, grid.spacing}))));
  const auto mismatch = [&](const Layer& layer) {
    return std::abs(std::log(layer.spacing() / wanted));
  };
  const std::vector<Layer>& layers = pictures_[picture].layers;
  return *std::min_element(layers.begin(), layers.end(), [&](const Layer& a, const Layer& b) {
    return mismatch(a) < mismatch(b);
  });
}

HostPatch Stack::sample(int picture, const Transform& transform, const Grid& grid) {
  const Layer& layer = layer_for(picture, transform, grid);
  const Plane samples = scratch_.shape(grid.size.width, grid.size.height);
  context_.imaging().sample(
      layer.plane, compose(layer.from_image, compose(transform, grid.to_frame())), samples);
  HostPatch patch{grid.size, {}};
  context_.memory().request(samples, patch.values);
  context_.memory().collect();
  return patch;
}

}  // namespace tilt::detail
