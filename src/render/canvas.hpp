#pragma once

#include "render/polygon.hpp"
#include "tilt/result.hpp"

namespace tilt::detail {

/// The corrected picture, which has no bounds, and the boxes that each crop cuts from it. A box
/// runs through the centres of its outermost pixels.
class Canvas {
 public:
  /// `to_image` is from `correction_for`, and the next two from `flattened`. Throws `Error` if the
  /// result lies outside the image.
  Canvas(const Transform& to_image, const Result& result, const Polygon& picture, Size image_size);

  Box around_subject() const;
  /// None if every such box is a sliver of the picture, or largely a smear.
  std::optional<Box> without_gaps(bool keeps_proportions) const;
  /// The one that shows most of the picture, whatever becomes of the subject.
  Box largest_without_gaps(bool keeps_proportions) const {
    return best_within(picture_, keeps_proportions, 0);
  }
  Box whole_picture() const { return bounding_box(picture_); }
  /// `is_square` says that the correction makes the outline a rectangle.
  Box within(const Quad& outline, bool is_square) const;
  /// Of the image's proportions, and of its size unless the subject needs more.
  Box like_image() const;

 private:
  bool has_perspective() const { return to_image_[2][0] != 0 || to_image_[2][1] != 0; }
  /// What is in sight of a polygon of the image.
  Polygon from_image(const Polygon& polygon) const;
  /// How many pixels of the image a box shows.
  double pixels_shown(const Box& box) const;
  Box best_within(const Polygon& allowed, bool keeps_proportions, double power) const;
  bool is_presentable(const Box& box) const;
  Box worth_its_pixels(double price) const;

  Transform to_image_;
  Box image_;
  Polygon picture_;
  double all_pixels_;
  bool is_scene_;  // Whether what surrounds the subject matters as much.
  Box subject_;
};

}  // namespace tilt::detail
