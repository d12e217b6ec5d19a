#include "scan/stray_print.hpp"

#include <algorithm>

#include "merge/channels.hpp"
#include "paper/strokes.hpp"
#include "tilt/render.hpp"

namespace tilt::detail {

bool has_stray_print(const ImageView& image, const std::vector<Result>& items) {
  constexpr double side = 950;  // Of a square of as many samples, as when paper is looked for.
  constexpr double steepest = 0.4;
  const Size size = scaled_size({0, 0, image.width, image.height},
                                side / std::sqrt(1.0 * image.width * image.height));
  const Point step{1.0 * image.width / size.width, 1.0 * image.height / size.height};
  const Frame frame{scale_and_shift(step, 0.5 * (step - Point{1, 1})), size};
  const Image reduced = warp_on_threads(image, frame, {}, 1);
  Raster levels(size.width, size.height);
  for (int y = 0; y < size.height; ++y) {
    read_channel(reduced, y, 1, &levels(0, y));
  }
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
