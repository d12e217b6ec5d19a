#pragma once

// What the pipeline is given in place of a picture with a mask or a lens: a copy that is
// undistorted, and transparent wherever it does not count. Any other picture passes through.

#include <optional>

#include "backend/context.hpp"
#include "tilt/render.hpp"

namespace tilt::detail {

class StagedImage {
 public:
  /// A search leaves out the rim of a fisheye, whose smear would outweigh all else.
  enum class Purpose { windows, search };

  /// The image and the options must outlive it.
  StagedImage(Context& context, const ImageView& image, const Options& options,
              Purpose purpose = Purpose::windows);

  ImageView view() const { return copy_.empty() ? image_ : copy_.view(); }
  const Options& options() const { return changed_ ? *changed_ : given_; }
  bool lacks_rim() const { return lacks_rim_; }
  /// The staged counterpart of a window. Throws `Error` if the lens does not reach it.
  Window staged(const Window& window) const;

  /// Takes a result back to the picture, and gives it this window or else the nearest one in it.
  void restore(Result& result, const std::optional<Window>& window = std::nullopt) const;
  /// The window of this size about the result's middle, as far as the picture allows.
  Window window_around(const Result& result, Size size) const;

 private:
  void undistort(const Lens& lens, Purpose purpose);
  Point from_picture(Point point) const;

  ImageView image_;
  const Options& given_;
  Image copy_;
  bool lacks_rim_ = false;
  std::optional<Options> changed_;
  std::optional<Frame> frame_;  // Of the copy, if that is undistorted.
};

}  // namespace tilt::detail
