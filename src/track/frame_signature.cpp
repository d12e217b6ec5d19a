#include "track/frame_signature.hpp"

#include <algorithm>

#include "base/geometry.hpp"
#include "features/edgels.hpp"

namespace tilt::detail {
namespace {

constexpr double glimpse_side = 96;
constexpr int cells_along = 6;
constexpr double blank_contrast = 0.08;  // A sensor's noise, beside a picture.
constexpr double changed_cell = 0.25;    // Of the contrast. A camera's move changes a cell by less.
constexpr double cut_share = 0.6;        // Of the cells. A passer-by changes fewer.

}  // namespace

FrameSignature::FrameSignature(Pyramid& pyramid, const Source& frame)
    : frame_size_{frame.region.width, frame.region.height} {
  pyramid.build(frame, frame.region, size_near(frame.region, glimpse_side), 0);
  const Plane plane = pyramid.plain().plane;
  const HostPatch patch =
      pyramid.download({plane, identity_transform, {plane.rows, plane.cols}}, identity_transform);
  const auto measure = [&](int left, int top, int right, int bottom) {
    double count = 1e-9;
    double sum = 0;
    double squares = 0;
    for (int y = top; y < bottom; ++y) {
      for (int x = left; x < right; ++x) {
        const double level = patch.row(y)[x];
        count += std::isnan(level) ? 0 : 1;
        sum += std::isnan(level) ? 0 : level;
        squares += std::isnan(level) ? 0 : level * level;
      }
    }
    return Cell{sum / count, std::sqrt(std::max(0.0, squares / count - squared(sum / count)))};
  };
  for (int i = 0; i < cells_along * cells_along; ++i) {
    const int column = i % cells_along;
    const int row = i / cells_along;
    cells_.push_back(measure(column * plane.rows / cells_along, row * plane.cols / cells_along,
                             (column + 1) * plane.rows / cells_along,
                             (row + 1) * plane.cols / cells_along));
  }
  contrast_ = contrast_of(patch) > 0 ? measure(0, 0, plane.rows, plane.cols).contrast : 0;
}

bool FrameSignature::is_blank_after(const FrameSignature& earlier) const {
  return contrast_ < blank_contrast * earlier.contrast_;
}

bool FrameSignature::is_cut_from(const FrameSignature& earlier) const {
  int changed = 0;
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const double change = std::abs(cells_[i].level - earlier.cells_[i].level) +
                          std::abs(cells_[i].contrast - earlier.cells_[i].contrast);
    changed += change > changed_cell * std::min(contrast_, earlier.contrast_) ? 1 : 0;
  }
  return changed > cut_share * cells_.size() || frame_size_.width != earlier.frame_size_.width ||
         frame_size_.height != earlier.frame_size_.height;
}

}  // namespace tilt::detail
