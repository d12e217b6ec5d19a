#include "features/stems.hpp"

#include <algorithm>
#include <utility>

#include "features/hough_pencils.hpp"
#include "features/line_spacing.hpp"

namespace tilt::detail {
namespace {

constexpr double steepest_stroke = 35 * degree;  // Leaves out the diagonals of letters.
constexpr double far_lean = 22 * degree;  // A fit from here and one from upright cover all of that.
// The significance at which strokes fix a taper as well as the spacing does.
constexpr double strokes_like_spacing = 40;

/// Edgels of the rectified patch, from blocks that lie along the axis.
Edgels find_stem_edgels(const HostPatch& patch, const Window& window, int axis) {
  Blocks blocks{{1, 3}, {1, 1}, true};
  if (axis == 0) {
    std::swap(blocks.size.width, blocks.size.height);
    std::swap(blocks.stride.width, blocks.stride.height);
  }
  const Deviation deviation({axis * pi / 2, 0});
  return find_edgels(patch, window, blocks).subset([=](const Edgel& edgel) {
    return deviation.within(edgel, steepest_stroke);
  });
}

}  // namespace

Stems fit_stems(const HostPatch& patch, const Window& window, int axis, double radius) {
  const Edgels strokes = find_stem_edgels(patch, window, axis);
  const auto fitted = [&](Pencil pencil, double reach) {
    return refine_pencil(refine_pencil(pencil, strokes, reach), strokes, reach);
  };
  // Neighbouring blocks share two of their three samples, and so count as about half.
  const auto significance = [&](const Pencil& pencil) {
    return support_for(pencil, strokes).significance / 2;
  };

  const auto taper = radius > 0 ? taper_for_even_spacing(patch, axis) : std::nullopt;
  Pencil pencil{axis * pi / 2, 2 * taper.value_or(0) / (axis == 0 ? window.width : window.height)};
  pencil = fitted(pencil, taper ? 0 : radius);
  // They may lean further than a fit reaches.
  if (significance(pencil) < least_stem_significance) {
    const double convergence = taper ? pencil.convergence : 0;
    for (const double lean : {-far_lean, far_lean}) {
      const Pencil leaning = fitted({axis * pi / 2 + lean, convergence}, taper ? 0 : radius);
      if (significance(leaning) > std::max(least_stem_significance, significance(pencil))) {
        pencil = leaning;
      }
    }
  }
  if (taper) {  // The spacing tells the convergence better than all but the clearest strokes.
    const double clarity = squared(significance(pencil) / strokes_like_spacing);
    pencil.convergence =
        (pencil.convergence + clarity * fitted(pencil, radius).convergence) / (1 + clarity);
    pencil = refine_pencil(pencil, strokes, 0);
  }
  return {pencil, significance(pencil), taper.has_value()};
}

}  // namespace tilt::detail
