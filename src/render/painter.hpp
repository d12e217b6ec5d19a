#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>

#include "base/wide_vectors.hpp"
#include "render/facet.hpp"
#include "render/polygon.hpp"
#include "render/tile_filter.hpp"

namespace tilt::detail {

/// What the pixels of an output tile read.
struct Footprint {
  Box reach;               ///< Of their taps.
  bool is_single = false;  ///< Whether each has one tap.
  bool is_inside = true;   ///< Whether each has a source.
};

/// Writes tiles of the output. `Channels` are the image's; the output may have alpha besides.
template <class Sample, int Channels>
class Painter {
 public:
  static constexpr int band_height = 32;

  Painter(const ImageView& image, const Frame& frame, const Levels& fill, Image& out)
      : image_(image),
        to_image_(facing_forward(frame)),
        projection_(to_image_),
        one_by_one_(image, fill),
        out_(out),
        gains_alpha_(out.format() != image.format) {
    store_levels(fill, Channels, fill_.data());
    if (frame.curve) {
      curve_.emplace(*frame.curve);
    }
  }

  void paint_band(int top) {
    for (int left = 0; left < out_.width(); left += Filter::longest_run) {
      const Window tile{left, top, std::min(Filter::longest_run, out_.width() - left),
                        std::min(band_height, out_.height() - top)};
      curve_ ? paint_curved(tile) : paint(tile);
    }
  }

 private:
  static constexpr int lanes = Channels == 1 ? 1 : 4;
  using Filter = TileFilter<lanes, sizeof(Sample) == 4>;
  using Pixel = std::array<Sample, Channels>;

  bool has_source(const Place<double>& place) const {
    return place.is_in(image_.width, image_.height);
  }

  /// None if the horizon crosses the tile; an empty reach if all of it lies beyond.
  std::optional<Footprint> footprint_of(const Window& tile) const {
    Footprint print;
    Box box;
    int in_front = 0;
    double nearest = 0;
    Point longest;  // A stride over its nearness squared is linear, and so greatest at a corner.
    for (int corner = 0; corner < 4; ++corner) {
      const Place<double> place = projection_.at(tile.x + (corner % 2 == 0 ? 0 : tile.width - 1),
                                                 tile.y + (corner < 2 ? 0 : tile.height - 1));
      if (place.nearness > 0 && std::isfinite(place.nearness)) {
        const auto stride = [&](int axis) {
          return length_of({projection_.stride_x(place, axis), projection_.stride_y(place, axis)}) /
                 squared(place.nearness);
        };
        box.take_in({place.x, place.y});
        ++in_front;
        longest = {std::max(longest.x, stride(0)), std::max(longest.y, stride(1))};
        nearest = std::max(nearest, place.nearness);
      }
      print.is_inside = print.is_inside && has_source(place);
    }
    if (in_front % 4 != 0) {
      return std::nullopt;
    }
    longest = squared(nearest) * longest;
    print.is_single = std::max(longest.x, longest.y) < Comb::single_up_to;
    const double margin = print.is_single ? 0 : longest.x + longest.y;
    print.reach = {box.left - margin, box.top - margin, box.right + margin, box.bottom + margin};
    return print;
  }

  void paint(const Window& tile) {
    if (const auto print = footprint_of(tile)) {
      const Box near = overlap(print->reach, {-0.5, -0.5, image_.width - 0.5, image_.height - 0.5});
      if (!(near.left <= near.right && near.top <= near.bottom)) {
        return paint_plain(tile, fill_, false);
      }
      // Taps stop at the centres of the outermost pixels, and read one pixel back and two on.
      const auto first = [](double from) { return static_cast<int>(std::max(0.0, from)) - 1; };
      const auto end = [](double to, int side) {
        return static_cast<int>(std::clamp(std::ceil(to), 0.0, side - 1.0)) + 3;
      };
      const Window part{first(near.left), first(near.top),
                        end(near.right, image_.width) - first(near.left),
                        end(near.bottom, image_.height) - first(near.top)};
      if (area_of(part) <= Filter::most_pixels) {
        return paint_from(part, *print, tile);
      }
    }
    if (tile.width > 1 || tile.height > 1) {
      for (const Window& half : halves_of(tile, tile.width > tile.height)) {
        paint(half);
      }
      return;
    }
    std::array<Sample, 4> levels{};
    const Projection<double> to_pixel(
        compose(to_image_, scale_and_shift({1, 1}, {1.0 * tile.x, 0})));
    one_by_one_.write_pixel(to_pixel, 0, tile.y, levels.data());
    Pixel pixel;
    std::copy_n(levels.begin(), Channels, pixel.begin());
    paint_plain(tile, pixel, has_source(projection_.at(tile.x, tile.y)));
  }

  /// Cuts the tile until a homography through its corners serves for it.
  void paint_curved(const Window& tile) {
    const Facet facet = facet_of(*curve_, tile);
    if (facet.to_image) {
      to_image_ = *facet.to_image;
      projection_ = Projection<double>(to_image_);
      return paint(tile);
    }
    if (facet.is_hidden || (tile.width == 1 && tile.height == 1)) {
      return paint_plain(tile, fill_, false);
    }
    for (const Window& half :
         halves_of(tile, tile.height == 1 || (tile.width > 1 && facet.bends_across))) {
      paint_curved(half);
    }
  }

  static std::array<Window, 2> halves_of(const Window& tile, bool side_by_side) {
    const auto [x, y, width, height] = tile;
    if (side_by_side) {
      return {{{x, y, width / 2, height}, {x + width / 2, y, width - width / 2, height}}};
    }
    return {{{x, y, width, height / 2}, {x, y + height / 2, width, height - height / 2}}};
  }

  void paint_from(const Window& part, const Footprint& print, const Window& tile) {
    if (print.is_inside && is_plain(part)) {  // As most of a page is.
      Pixel pixel;
      std::copy_n(image_.row<Sample>(part.y) + std::ptrdiff_t{part.x} * Channels, Channels,
                  pixel.begin());
      return paint_plain(tile, pixel, true);
    }
    with_wide_vectors([&] { load(part); });
    // Between the tile and the part, floats are exact enough.
    const double nearness = projection_.at(tile.x, tile.y).nearness;
    const Projection<float> to_part(compose(compose({{{nearness, 0, -nearness * part.x},
                                                      {0, nearness, -nearness * part.y},
                                                      {0, 0, nearness}}},
                                                    to_image_),
                                            scale_and_shift({1, 1}, {1.0 * tile.x, 1.0 * tile.y})));
    for (int v = tile.y; v < tile.y + tile.height; ++v) {
      const float* levels = filter_.filter(to_part, v - tile.y, tile.width, print.is_single);
      with_wide_vectors([&] { store(levels, tile.width, run_.data()); });
      write_run(tile.x, v, tile.width);
    }
    for (int v = tile.y; !print.is_inside && v < tile.y + tile.height; ++v) {
      for (int u = tile.x; u < tile.x + tile.width; ++u) {
        if (!has_source(projection_.at(u, v))) {
          write_pixel(u, v, fill_, false);
        }
      }
    }
  }

  /// Whether all of `part` lies in the image, and has one colour.
  bool is_plain(const Window& part) const {
    if (part.x < 0 || part.y < 0 || part.x + part.width > image_.width ||
        part.y + part.height > image_.height) {
      return false;
    }
    const auto row = [&](int y) { return image_.row(y) + part.x * sizeof(Pixel); };
    const std::size_t bytes = part.width * sizeof(Pixel);
    bool is_same =
        std::memcmp(row(part.y), row(part.y) + sizeof(Pixel), bytes - sizeof(Pixel)) == 0;
    for (int y = part.y + 1; is_same && y < part.y + part.height; ++y) {
      is_same = std::memcmp(row(y), row(part.y), bytes) == 0;
    }
    return is_same;
  }

  void load(const Window& part) {
    float* copy = filter_.hold({part.width, part.height});
    const int from = std::max(0, -part.x);
    const int to = std::min(part.width, image_.width - part.x);
    for (int y = part.y; y < part.y + part.height; ++y, copy += part.width * lanes) {
      const Sample* row = image_.row<Sample>(std::clamp(y, 0, image_.height - 1)) +
                          std::ptrdiff_t{part.x + from} * Channels;
      float* inside = copy + from * lanes;
      load_run(row, to - from, inside);
      for (int i = 0; i < from; ++i) {
        std::copy_n(inside, lanes, copy + i * lanes);
      }
      for (int i = to; i < part.width; ++i) {
        std::copy_n(copy + (to - 1) * lanes, lanes, copy + i * lanes);
      }
    }
  }

  static void load_run(const Sample* __restrict pixels, int count, float* __restrict out) {
    for (int i = 0; i < count; ++i) {
      const Levels levels = load_levels(pixels + i * Channels, Channels);
      for (int lane = 0; lane < lanes; ++lane) {
        out[i * lanes + lane] = levels.of[lane];
      }
    }
  }

  static void store(const float* __restrict filtered, int count, Pixel* __restrict out) {
    for (int i = 0; i < count; ++i) {
      Levels levels;
      for (int lane = 0; lane < lanes; ++lane) {
        levels.of[lane] = filtered[i * lanes + lane];
      }
      store_levels(levels, Channels, out[i].data());
    }
  }

  void paint_plain(const Window& tile, const Pixel& pixel, bool is_opaque) {
    std::fill_n(run_.begin(), tile.width, pixel);
    for (int v = tile.y; v < tile.y + tile.height; ++v) {
      write_run(tile.x, v, tile.width, is_opaque);
    }
  }

  void write_run(int u, int v, int count, bool is_opaque = true) {
    if (!gains_alpha_) {
      std::memcpy(out_.row(v) + u * sizeof(Pixel), run_.data(), count * sizeof(Pixel));
    }
    for (int i = 0; gains_alpha_ && i < count; ++i) {
      write_pixel(u + i, v, run_[i], is_opaque);
    }
  }

  void write_pixel(int u, int v, const Pixel& pixel, bool is_opaque) {
    Sample* target = out_.row<Sample>(v) + std::ptrdiff_t{u} * (Channels + (gains_alpha_ ? 1 : 0));
    std::copy(pixel.begin(), pixel.end(), target);
    if (gains_alpha_) {
      target[Channels] = static_cast<Sample>(is_opaque ? full_scale<Sample> : 0);
    }
  }

  ImageView image_;
  Transform to_image_;
  Projection<double> projection_;
  std::optional<CurveProjection> curve_;  // With one, those two are of the tile at hand.
  Resampler<Sample> one_by_one_;          // For a pixel that covers more than the filter can hold.
  Image& out_;
  bool gains_alpha_;
  Pixel fill_{};
  Filter filter_;
  std::array<Pixel, Filter::longest_run> run_;
};

}  // namespace tilt::detail
