#include "scan/stray_print.hpp"

#include <algorithm>

#include "paper/strokes.hpp"
#include "scan/layout.hpp"

namespace tilt::detail {

bool has_stray_print(const ImageView& image, const std::vector<Result>& items) {
  constexpr double side = 950;  // Of a square of as many samples, as when paper is looked for.
  constexpr double steepest = 0.4;
  const Frame frame = reduced_to({identity_transform, {image.width, image.height}}, side);
  const Raster levels = levels_of(warp_on_threads(image, frame, {}, 1));
  double stray = 0;
  for (const Stroke& stroke : find_strokes(levels, ink_of(levels), steepest)) {
    const auto has_it = [&](const Result& item) {
      const Point at = point_in_patch(item, map_point(frame.transform, stroke.middle));
      return at.x >= 0 && at.y >= 0 && at.x <= item.window.width && at.y <= item.window.height;
    };
    stray +=
        stroke.print > 0 && std::none_of(items.begin(), items.end(), has_it) ? stroke.print : 0;
  }
  return stray > a_few_words / 2;
}

}  // namespace tilt::detail
