#pragma once

// Levels a scanned page. For whole files, see `io::deskew_file`.

#include <functional>
#include <optional>
#include <vector>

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
  /// By how many degrees the page lies turned clockwise, up to 45 either way. It is then not
  /// measured.
  std::optional<double> angle{};
  /// Cut away the scanner's dark border around the paper.
  bool crop = false;
  /// As in `ScanOptions`.
  int quarter_turns = 0;
  std::function<std::optional<int>(const ImageView& page)> find_quarter_turns{};
  /// For `find_skews`: each page of an open book, or each item on the glass, becomes a page.
  bool split = false;
};

/// What becomes of a page's angle. Only `turned` changes it.
enum class Levelling {
  turned,
  level,  ///< Within a tenth of a degree already.
  blank,
  doubtful,
  too_steep,   ///< Beyond `max_angle`.
  two_angles,  ///< Those of an open book's pages differ, so it must be split.
  no_scan,     ///< A page of a PDF that is not a picture.
};

struct Skew {
  Levelling action = Levelling::blank;
  /// Of the lines of print, clockwise on screen; 0 for a blank page.
  double rotation_degrees = 0;
  /// The probability that the angle is right.
  double confidence = 0;
  /// Levels the page about its centre, or leaves it as it is. It has the page's own size, unless
  /// that is cropped, split or set upright.
  Frame frame;
  int quarter_turns = 0;
  /// Whether the frame does anything.
  bool changed = false;
};

struct Deskewed {
  Image image;
  Skew skew;
};

/// Needs host memory.
TILT_API Skew find_skew(Solver& solver, const ImageView& page, const DeskewOptions& options = {});

/// One for each page that `DeskewOptions::split` finds, in reading order; otherwise `find_skew`.
TILT_API std::vector<Skew> find_skews(Solver& solver, const ImageView& page,
                                      const DeskewOptions& options = {});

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
