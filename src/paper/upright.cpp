#include "paper/upright.hpp"

#include <cmath>

#include "paper/strokes.hpp"

namespace tilt::detail {

Upright turn_upright(Pyramid& pyramid, const Source& source, const Window& region, Size size,
                     const std::optional<Quad>& corners) {
  const double spacing = 1.0 * region.width / size.width;
  const Point middle = centre_of(region);
  const auto view = [&](double turn, Size samples) {
    const Point axis = spacing * unit_at(turn);
    const Point half = centre_of({0, 0, samples.width, samples.height});
    return compose({{{axis.x, -axis.y, middle.x}, {axis.y, axis.x, middle.y}, {0, 0, 1}}},
                   scale_and_shift({1, 1}, -1 * half));
  };
  const auto download = [&](const Transform& to_image, Size samples) {
    Level level = pyramid.plain();
    level.samples = samples;
    return raster_of(pyramid.download(level, to_image));
  };
  pyramid.build(part_of(source, region), region, size, 0);
  const double turn =
      corners ? std::remainder(
                    angle_of((*corners)[1] + (*corners)[2] - (*corners)[0] - (*corners)[3]), pi / 2)
              : main_turn_of(download(view(0, size), size));
  const double cosine = std::cos(turn);
  const double sine = std::abs(std::sin(turn));
  const Size turned{static_cast<int>(cosine * size.width + sine * size.height),
                    static_cast<int>(sine * size.width + cosine * size.height)};
  Upright upright{view(turn, turned), download(view(turn, turned), turned), {}};
  if (source.channel == Channel::grey && layout_of(source.pixels.format).has_color()) {
    Source tinted = part_of(source, region);
    tinted.channel = Channel::warmth;
    pyramid.build(tinted, region, {size.width / 2, size.height / 2}, 0);
    upright.warmth = download(compose(upright.to_image, invert(reduction(2))),
                              {turned.width / 2, turned.height / 2});
  }
  return upright;
}

}  // namespace tilt::detail
