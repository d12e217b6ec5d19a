#pragma once

// Levels a scanned page. For whole files, see `io::deskew_file`.

#include "tilt/export.hpp"
#include "tilt/render.hpp"
#include "tilt/solver.hpp"

namespace tilt {

struct DeskewOptions {
  /// In degrees, up to 45. A page that is turned further is left as it is.
  double max_angle = 45;
  /// Turn a doubtful page too.
  bool force = false;
  Fill fill{Fill::Kind::automatic};
  /// A pixel's height over its width: 204/98 for a fax of 204 × 98 dpi.
  double pixel_aspect = 1;
  /// For the solve, whose model is always `euclidean`.
  Options solve{};
};

/// What becomes of a page. Only `turned` changes it.
enum class Levelling {
  turned,
  level,  ///< Within a tenth of a degree already.
  blank,
  doubtful,
  too_steep,  ///< Beyond `max_angle`.
};

struct Skew {
  Levelling action = Levelling::blank;
  /// Of the lines of print, clockwise on screen; 0 for a blank page.
  double rotation_degrees = 0;
  /// The probability that the angle is right.
  double confidence = 0;
  /// Levels the page about its centre, at its own size; or leaves it as it is.
  Frame frame;
};

struct Deskewed {
  Image image;
  Skew skew;
};

/// Needs host memory.
TILT_API Skew find_skew(Solver& solver, const ImageView& page, const DeskewOptions& options = {});

/// `find_skew`, then `warp` or a plain copy.
TILT_API Deskewed deskew(Solver& solver, const ImageView& page, const DeskewOptions& options = {});

/// The same on the CPU. As a template, it gives way to a program's own function of this name.
template <class = void>
Deskewed deskew(const ImageView& page, const DeskewOptions& options = {}) {
  Solver solver;
  return deskew(solver, page, options);
}

TILT_API const char* to_string(Levelling action);

}  // namespace tilt
