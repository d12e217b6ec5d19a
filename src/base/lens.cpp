#include "tilt/lens.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/geometry.hpp"
#include "base/guarded.hpp"

namespace tilt {

void detail::check_lens(const Lens& lens) {
  constexpr std::size_t most_coefficients = 8;
  const Transform& k = lens.camera_matrix;
  require(k[0][0] > 0 && k[1][1] > 0 && std::isfinite(k[0][0] + k[1][1] + k[0][2] + k[1][2]) &&
              k == scale_and_shift({k[0][0], k[1][1]}, {k[0][2], k[1][2]}),
          "a lens's camera matrix must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]], with fx and fy "
          "positive");
  const std::vector<double>& coefficients = lens.distortion_coefficients;
  for (std::size_t i = 0; i < coefficients.size(); ++i) {
    require(std::isfinite(coefficients[i]), "a lens's distortion coefficients must be finite");
    require(i < most_coefficients || coefficients[i] == 0,
            "a lens may have OpenCV's first 8 distortion coefficients, but no prism or tilt");
  }
  const auto [width, height] = lens.image_size;
  require((width > 0 && height > 0) || (width == 0 && height == 0),
          "a lens's image size must be positive");
}

Lens lens_for_size(const Lens& lens, Size image_size) {
  const detail::DefaultArithmetic arithmetic;
  detail::check_lens(lens);
  detail::require(image_size.width > 0 && image_size.height > 0, "the image is empty");
  Lens scaled = lens;
  scaled.image_size = image_size;
  if (lens.image_size.width > 0) {
    const Point scale{1.0 * image_size.width / lens.image_size.width,
                      1.0 * image_size.height / lens.image_size.height};
    const double rounding = 1.0 / std::min(lens.image_size.width, lens.image_size.height);
    detail::require(std::abs(scale.x - scale.y) <= rounding,
                    "the lens is for pictures of " + detail::describe(lens.image_size) +
                        ", and this one of " + detail::describe(image_size) +
                        " has other proportions");
    scaled.camera_matrix =
        compose(detail::resizing(lens.image_size, image_size), lens.camera_matrix);
  }
  return scaled;
}

}  // namespace tilt
