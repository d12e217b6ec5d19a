#include "track/place.hpp"

#include "render/polygon.hpp"

namespace tilt::detail {

Transform from_square(const Result& result) {
  return compose(result.transform, invert(to_square(size_of(result.window))));
}

std::optional<Framing> framing_of(const Transform& place, const Call& call) {
  return frame_square(compose(place, scale_and_shift({2, 2}, {-1, -1})), call.source.region,
                      call.options.model);
}

Point sides_of(const Transform& place) {
  return {length_of(map_point(place, {1, 0}) - map_point(place, {-1, 0})),
          length_of(map_point(place, {0, 1}) - map_point(place, {0, -1}))};
}

std::optional<Framing> whole_framing_of(const Transform& place, const Call& call) {
  constexpr double most_of_it = 0.6;
  const std::optional<Framing> framing = framing_of(place, call);
  const Point sides = sides_of(place);
  return framing && area_of(framing->window) > most_of_it * sides.x * sides.y ? framing
                                                                              : std::nullopt;
}

Window visible_part(const Transform& place, const Call& call) {
  constexpr double reach = 1.15;
  const Window& frame = call.source.region;
  Box box;
  for (const Point corner : Box{-reach, -reach, reach, reach}.corners()) {
    if (!((place[2][0] * corner.x + place[2][1] * corner.y + place[2][2]) * place[2][2] > 0)) {
      return {};
    }
    box.take_in(map_point(place, corner));
  }
  box = overlap(box, {0, 0, 1.0 * frame.width, 1.0 * frame.height});
  return box.area() > 0 ? Window{static_cast<int>(box.left), static_cast<int>(box.top),
                                 static_cast<int>(box.width()), static_cast<int>(box.height())}
                        : Window{};
}

bool is_in_sight(const Transform& place, const Call& call) {
  const Window visible = visible_part(place, call);
  return std::min(visible.width, visible.height) >= 2 * min_window_side;
}

}  // namespace tilt::detail
