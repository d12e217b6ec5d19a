#include "scan/border.hpp"

#include <algorithm>
#include <cmath>

#include "features/statistics.hpp"
#include "scan/layout.hpp"

namespace tilt::detail {
namespace {

/// The first of the columns of `light` that hold paper, and one past the last.
std::pair<Eigen::Index, Eigen::Index> span_of_paper(const Raster& light) {
  constexpr float most_changes = 6;  // A dark band with more has light print on it.
  const Eigen::Index length = light.rows() - 1;
  const Eigen::ArrayXf paper = light.colwise().sum();
  const Eigen::ArrayXf changes =
      (light.topRows(length) - light.bottomRows(length)).abs().colwise().sum();
  const auto is_border = [&, half = paper.maxCoeff() / 2](Eigen::Index k) {
    return paper[k] < half && changes[k] <= most_changes;
  };
  Eigen::Index first = 0;
  Eigen::Index end = light.cols();
  while (is_border(first)) {
    ++first;
  }
  while (is_border(end - 1)) {
    --end;
  }
  return {first, end};
}

}  // namespace

Frame without_border(const ImageView& page, const Frame& frame) {
  constexpr double side = 900;
  constexpr float dark_below = 0.45F;  // Of the paper's level.
  Frame preview = reduced_to(frame, side);
  preview.fill = {};
  Raster levels = levels_of(warp_on_threads(page, preview, {}, 1));
  levels = levels.isNaN().select(0, levels);
  const float paper = quantile(std::vector(levels.data(), levels.data() + levels.size()), 0.98);
  // The opening takes dust off the border.
  const Raster light = dilated(eroded((levels > dark_below * paper).cast<float>(), 1), 1);
  const auto in_pixels = [](std::pair<Eigen::Index, Eigen::Index> span, int samples, int pixels) {
    // A sample at a cut is partly dark, so it goes too.
    const double first = span.first > 0 ? static_cast<double>(span.first) + 1 : 0;
    const double end = span.second < samples ? static_cast<double>(span.second) - 1 : samples;
    const auto from = static_cast<int>(std::min(first, samples - 1.0) * pixels / samples);
    return std::pair(from, std::max(1, static_cast<int>(end * pixels / samples) - from));
  };
  const auto [top, height] =
      in_pixels(span_of_paper(light), preview.size.height, frame.size.height);
  const auto [left, width] =
      in_pixels(span_of_paper(light.transpose()), preview.size.width, frame.size.width);
  return reframed(frame, scale_and_shift({1, 1}, {1.0 * left, 1.0 * top}), {width, height});
}

}  // namespace tilt::detail
