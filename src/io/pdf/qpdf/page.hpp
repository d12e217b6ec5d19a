#pragma once

// What a page of a PDF shows, and where.

#include "io/pdf/content.hpp"
#include "io/pdf/qpdf/objects.hpp"

namespace tilt::io::pdf {

/// Left, bottom, right and top.
using Box = std::vector<double>;

/// Around the corners of the unit square, as `map` takes them.
Box box_around(const Transform& map);
/// From the unit square to a box.
Transform onto(const Box& box);
/// The identity if it has none.
Transform matrix_of(const Object& form);

/// From the unit square, with y down, to the page as it is shown.
Transform shown_area_of(const Object& page);
int quarter_turns_of(const Object& page);
/// From the pixels of a picture to that unit square.
Transform to_unit_square(Size picture);

struct PlacedImage {
  Object stream;    ///< Null for an inline picture.
  Transform place;  ///< From its unit square to that of the page, both with y down.

  double share() const;
};

struct Survey {
  std::vector<PlacedImage> images;
  std::size_t text = 0;  ///< Hidden or not.
  Marks on_top;          ///< Of the last picture that covers the page.

  bool is_scan() const;
};

Survey survey_of(const Object& page);

}  // namespace tilt::io::pdf
