#include "paper/material.hpp"

#include <algorithm>
#include <cmath>

#include "base/geometry.hpp"

namespace tilt::detail {
namespace {

constexpr int side = 48;  // Of a tile, which holds a few words, or two windows.

/// The paper's level at half the resolution, with even the strokes of a heading closed away.
Raster ground_of(const Raster& levels) {
  constexpr int radius = 6;
  const Raster ground = eroded(dilated(halved(levels.isNaN().select(0, levels)), radius), radius);
  return ground.max(0) + (0.1F * ground.maxCoeff() + 1e-30F);  // A shadow's noise is no rise.
}

/// The lengths of the means of two and of four times the edges' angles, weighted by their energy.
struct Coherence {
  double one_axis = 0;
  double two_axes = 0;
};

Coherence coherence_of(const Raster& ink, int left, int top) {
  const auto at = [&](int x, int y) { return ink.block<side - 2, side - 2>(left + x, top + y); };
  // Scharr's derivatives, which favour no direction.
  const Raster dx = 10 * (at(2, 1) - at(0, 1)) + 3 * (at(2, 0) - at(0, 0) + at(2, 2) - at(0, 2));
  const Raster dy = 10 * (at(1, 2) - at(1, 0)) + 3 * (at(0, 2) - at(0, 0) + at(2, 2) - at(2, 0));
  const auto cosine = dx.square() - dy.square();
  const auto sine = 2 * dx * dy;
  const Raster energy = dx.square() + dy.square() + 1e-6F;
  const float total = energy.sum();
  return {std::hypot(cosine.sum(), sine.sum()) / total,
          std::hypot(((cosine.square() - sine.square()) / energy).sum(),
                     (2 * cosine * sine / energy).sum()) /
              total};
}

/// The logarithm of the greater ratio of opposite sides. A wall recedes more than paper is held to.
double taper_of(const Quad& corners) {
  const auto length = [&](int i) { return 1 + length_of(corners[(i + 1) % 4] - corners[i]); };
  return std::max(std::abs(std::log(length(0) / length(2))),
                  std::abs(std::log(length(1) / length(3))));
}

/// A mean that tends to `usual` where there is little to go by, as if two more had that value.
class Mean {
 public:
  explicit Mean(double usual) : sum_(count_ * usual) {}

  void add(double value) {
    count_ += 1;
    sum_ += value;
  }
  double value() const { return sum_ / count_; }

 private:
  double count_ = 2;
  double sum_;
};

}  // namespace

Material::Material(const Raster& levels, const Raster& ink) {
  if (std::min(levels.rows(), levels.cols()) < side) {
    return;
  }
  const Raster ground = ground_of(levels);
  for (int top = 0; top + side <= levels.cols(); top += side) {
    for (int left = 0; left + side <= levels.rows(); left += side) {
      // The picture is convex, so the corners tell whether it holds the tile.
      const auto corners = levels(Eigen::seqN(left, 2, side - 1), Eigen::seqN(top, 2, side - 1));
      if (!corners.hasNaN()) {
        tiles_.push_back(tile_at(left, top, ground, ink));
      }
    }
  }
}

Material::Tile Material::tile_at(int left, int top, const Raster& ground, const Raster& ink) {
  constexpr float faintest_ink = 0.1F;    // Paper's grain and a JPEG's ripples stay below it.
  constexpr float slight = 0.2F;          // Of the tile's darkest ink.
  constexpr double least_bare = 0.45;     // Of a tile of print. Foliage and gravel have less.
  constexpr double most_coherence = 0.6;  // Of letters. A rule or a railing has more.
  const auto own_ground = ground.block<side / 2, side / 2>(left / 2, top / 2);
  const auto own_ink = ink.block<side, side>(left, top);
  const float darkest = own_ink.maxCoeff();
  Tile tile{centre_of({left, top, side, side}),
            std::log(own_ground.maxCoeff() / own_ground.minCoeff()), darkest > faintest_ink};
  if (tile.is_inked) {
    const Coherence coherence = coherence_of(ink, left, top);
    const auto bare = static_cast<double>((own_ink < slight * darkest).count()) / (side * side);
    tile.is_clean = tile.rise < slight * darkest;
    tile.is_lettered = tile.is_clean && bare > least_bare && coherence.one_axis < most_coherence;
    tile.squareness = coherence.two_axes;
  }
  return tile;
}

std::vector<Point> Material::letters() const {
  std::vector<Point> places;
  for (const Tile& tile : tiles_) {
    if (tile.is_lettered) {
      places.push_back(tile.middle);
    }
  }
  return places;
}

std::vector<Measurement> Material::signs_of(const Quad& corners) const {
  constexpr double even_within = 0.1;  // A soft shadow rises less across a tile.
  constexpr double least_area = 0.02;
  Mean even(0.5);
  Mean clean(0.25);
  Mean squareness(0.5);
  Mean lettered(0.1);  // Of the whole picture, since the outline may be a figure on the page.
  Mean clutter(0);
  for (const Tile& tile : tiles_) {
    int held = 0;
    for (const Point way : {Point{-1, -1}, Point{1, -1}, Point{1, 1}, Point{-1, 1}}) {
      held += holds(corners, tile.middle + side / 2.0 * way) ? 1 : 0;
    }
    const bool is_inside = held == 4;
    clutter.add(held == 0 ? std::min(tile.rise, 1.0) : 0);
    if (tile.is_inked) {
      lettered.add(tile.is_lettered ? 1 : 0);
    }
    if (is_inside) {
      even.add(tile.rise < even_within ? 1 : 0);
    }
    if (is_inside && tile.is_inked) {
      clean.add(tile.is_clean ? 1 : 0);
      squareness.add(tile.squareness);
    }
  }
  const double area = std::abs(area_of(corners)) / (side * side * (1.0 + tiles_.size()));
  return {{Feature::even, even.value()},
          {Feature::clean, clean.value()},
          {Feature::lettered, lettered.value()},
          {Feature::squareness, squareness.value()},
          {Feature::clutter, clutter.value()},
          {Feature::area, std::log(std::clamp(area, least_area, 1.0))},
          {Feature::taper, std::min(taper_of(corners), 1.0)}};
}

}  // namespace tilt::detail
