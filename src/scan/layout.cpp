#include "scan/layout.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "render/channels.hpp"

namespace tilt::detail {

Frame turned(Frame frame, int quarter_turns) {
  require(quarter_turns >= 0 && quarter_turns < 4, "the quarter turns must be from 0 to 3");
  for (int turn = 0; turn < quarter_turns; ++turn) {
    frame = reframed(frame, {{{0, 1, 0}, {-1, 0, frame.size.height - 1.0}, {0, 0, 1}}},
                     {frame.size.height, frame.size.width});
  }
  return frame;
}

Frame reduced_to(const Frame& frame, double side) {
  const Window whole{0, 0, frame.size.width, frame.size.height};
  const Size size = scaled_size(whole, side / std::sqrt(area_of(whole)));
  return reframed(frame, resizing(size, frame.size), size);
}

Raster levels_of(const ImageView& picture) {
  Raster levels(picture.width, picture.height);
  for (int y = 0; y < picture.height; ++y) {
    read_channel(picture, y, 1, &levels(0, y));
  }
  return levels;
}

void sort_for_reading(std::vector<Result>& items) {
  const auto middle = [](const Result& item) {
    return point_in_image(item, centre_of({0, 0, item.window.width, item.window.height}));
  };
  const auto is_above = [&](const Result& a, const Result& b) { return middle(a).y < middle(b).y; };
  std::stable_sort(items.begin(), items.end(), is_above);
  for (auto first = items.begin(); first != items.end();) {
    const double bottom = std::max(first->corners[2].y, first->corners[3].y);
    const auto end = std::find_if(first + 1, items.end(),
                                  [&](const Result& item) { return middle(item).y > bottom; });
    std::stable_sort(first, end,
                     [&](const Result& a, const Result& b) { return middle(a).x < middle(b).x; });
    first = end;
  }
}

}  // namespace tilt::detail
