#pragma once

// The camera that explains a street, as an Atlanta world: verticals
// meet at the zenith, and each wall's horizontals on the horizon. A prior draws corners to the
// right angles of a Manhattan world. Gauss-Newton fits it.

#include <optional>
#include <vector>

#include "features/ransac_vanishing.hpp"

namespace tilt::detail {

struct StreetCamera {
  Vanishing zenith;
  std::vector<Vanishing> horizontals;
  /// Of each horizontal above the horizon, in radians, and their standard errors.
  std::vector<double> rises;
  std::vector<double> rise_errors;
  /// Where the principal point is, if the picture was cropped or taken through a shift lens. The
  /// vanishing points are about the given one even so.
  std::optional<Point> shift{};
};

/// `zoom_spread` is the standard deviation of the log of the focal length before the fit.
std::optional<StreetCamera> fit_street_camera(const Lines& lines, double zoom_spread,
                                              bool may_be_shifted);

}  // namespace tilt::detail
