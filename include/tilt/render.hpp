#pragma once

// Pictures from a result. These run on the CPU and need host memory.

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "tilt/export.hpp"
#include "tilt/geometry.hpp"
#include "tilt/image.hpp"
#include "tilt/options.hpp"
#include "tilt/result.hpp"

namespace tilt {

/// What pixels with no source become.
struct Fill {
  enum class Kind {
    zero,       ///< Black, or transparent where there is alpha.
    automatic,  ///< The commonest colour, which on a scan is the paper's; or transparent likewise.
    color,      ///< `rgb`, or its grey level in a grey picture.
    transparent,  ///< The output gains alpha if the image has none.
  };

  Kind kind = Kind::zero;
  std::array<std::uint8_t, 3> rgb{};
};

/// From "auto", "white", "black", "transparent" or "#rrggbb". Throws `Error` for anything else.
TILT_API Fill fill_named(std::string_view name);

/// An output picture: its size, and the map from its pixels to the image's.
struct Frame {
  Transform transform = identity_transform;
  Size size;
  Fill fill{};
  /// If there is one, it is the map, and `transform` only comes near it.
  std::optional<Curve> curve{};
  /// How much of the correction it makes: `FrameOptions::strength`, or less where a crop with no
  /// empty pixel would have been a sliver or a smear.
  double strength = 1;
};

/// As for a `Result`: from a point of the output to the image, and back.
TILT_API Point point_in_image(const Frame& frame, Point in_frame);
TILT_API Point point_in_frame(const Frame& frame, Point in_image);

/// The subject is the result's outline, or else its patch.
enum class Crop {
  none,     ///< The subject, and all around it that does not make the frame huge or mostly empty.
  valid,    ///< A rectangle with no empty pixel, which keeps as much of the subject as one can.
  outline,  ///< The sheet alone. With no outline, the whole picture.
  same,     ///< The image's size.
  aspect,   ///< As `valid`, with the image's proportions.
};

struct FrameOptions {
  /// Follow an unreliable result too. Otherwise its frame leaves the picture as it is.
  bool force = false;
  /// For `full_frame`.
  Crop crop = Crop::none;
  /// For `full_frame`: its most pixels, as a multiple of the image's.
  double max_growth = 4;
  Limits limits;
  Fill fill{};
  /// For `full_frame`: only set the verticals upright, as a shift lens would.
  bool verticals = false;
  /// For `full_frame`: how much of the perspective to correct, from 0 to 1. From 0.2 on, the
  /// camera's roll is taken out whole.
  double strength = 1;
  /// For `patch_frame`: hold all of the window at its true proportions, and this much around it.
  /// Below 1 it is a share of the shorter side, and from 1 on a number of pixels.
  std::optional<double> margin{};
  /// Stretch the output to this size. A side of 0 follows from the true proportions.
  std::optional<Size> size{};
};

/// The rectified patch, at the window's size unless the options give a `margin` or a `size`.
TILT_API Frame patch_frame(const Result& result, const FrameOptions& options = {});

/// The photograph corrected, at the plane's true or assumed aspect ratio. The middle of the subject
/// keeps its resolution, unless the frame would then be too large.
TILT_API Frame full_frame(const Result& result, Size image_size, const FrameOptions& options = {});

/// The picture with only the lens's distortion taken out. `full_frame` gives this too, for an
/// unreliable result that was solved with a lens. With `Crop::same`, it is `cv::undistort`'s.
TILT_API Frame undistorted_frame(const Lens& lens, Size image_size,
                                 const FrameOptions& options = {});

/// Resamples by a cubic filter, without aliasing, in the image's own format, on all cores.
TILT_API Image warp(const ImageView& image, const Frame& frame, const Limits& limits = {});

/// The same picture, from at most so many threads; 0 means all cores.
TILT_API Image warp_on_threads(const ImageView& image, const Frame& frame, const Limits& limits,
                               int threads);

/// `warp` for a gray8 page of black and white, which stays so. A frame that only turns the page
/// moves its pixels whole, which keeps halftones and is far quicker.
TILT_API Image warp_bilevel(const ImageView& page, const Frame& frame, const Limits& limits = {},
                            int threads = 0);

/// An rgb8 copy with each window in red and each found quadrilateral, or curved grid, in green.
TILT_API Image draw_overlay(const ImageView& image, const std::vector<Result>& results);

}  // namespace tilt
