#pragma once

// Textures through a distorting lens and on bent surfaces, for the tests and the benchmark.

#include <optional>

#include "support/scenes.hpp"

namespace tilt::scenes {

struct CurvedScene {
  Image image;  ///< gray8.
  /// From a pixel to the flat texture; NaN where it shows none.
  std::function<Point(Point)> to_plane;

  /// The angle from the texture's axes, in degrees, that nine in ten segments of a grid over the
  /// patch stay within.
  double error(const Result& result) const;
  /// How much more of the texture the widest step of that grid spans than the narrowest, along x.
  double unevenness(const Result& result) const;
};

/// `distortion` is as in `Result`.
CurvedScene through_lens(const Texture& texture, const Transform& pose, double distortion,
                         Size size);

/// Views from all sides, as for a calibration. Each has a seed of its own.
CurvedScene calibration_view(const Texture& texture, int seed, double focal_length,
                             double distortion, Size size);

/// A sheet that bends about its vertical. Angles are in degrees, and its middle lies a focal length
/// from the camera, so that a unit there is a pixel.
struct BentSheet {
  std::function<double(double along)> slope;  ///< At a distance along it from its middle.
  double half_width = 0;
  double pitch = 0;
  double roll = 0;
  double focal_length = 0;
};

/// The light falls off as the sheet turns away. `fine` is the number of samples along a pixel.
CurvedScene photograph(const Texture& texture, const BentSheet& sheet, Size size, int fine = 2);

/// Print that dives into a book's gutter and its shadow, and a label half round a bottle.
CurvedScene book_page(Size size, int fine = 2);
CurvedScene bottle_label(Size size);

}  // namespace tilt::scenes
