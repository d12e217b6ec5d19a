#include "tilt/options.hpp"

#include <cmath>
#include <string>

#include "base/checks.hpp"
#include "base/geometry.hpp"
#include "base/guarded.hpp"

namespace tilt {

void validate(const Options& options) {
  using detail::require;
  const detail::DefaultArithmetic arithmetic;
  to_string(options.model);  // These throw on a value outside the enumeration.
  to_string(options.method);
  require(options.resolution == auto_resolution || options.resolution == full_resolution ||
              options.resolution >= min_window_side,
          "the resolution must be auto, full, or at least 8 samples");
  require(options.threads >= 0, "the number of threads must not be negative");
  require(options.max_outer_iterations > 0, "the iteration limit must be positive");
  require(options.inner_tolerance > 0 && options.inner_tolerance < 1,
          "the inner tolerance must lie between 0 and 1");
  require(options.limits.max_pixels > 0 && options.limits.max_solved_side >= min_window_side,
          "the limits must allow a window of 8x8");
  if (options.initial_transform) {
    invert(*options.initial_transform);
  }
  if (options.focal_length) {
    require(std::isfinite(*options.focal_length) && *options.focal_length > 0,
            "the focal length must be positive and finite");
  }
  if (options.principal_point) {
    require(std::isfinite(options.principal_point->x) && std::isfinite(options.principal_point->y),
            "the principal point must be finite");
  }
  if (options.lens) {
    detail::check_lens(*options.lens);
  }
  if (options.mask) {
    detail::check_mask(*options.mask);
  }
  const bool is_for_paper = options.model == Model::surface || options.model == Model::automatic;
  require(!is_for_paper || (options.start == Start::search && !options.initial_transform),
          std::string("the model ") + to_string(options.model) +
              " is searched for, so it cannot have a given start");
  if (const auto& corners = options.outline) {
    require(is_for_paper || options.model == Model::homography,
            "given corners need the model homography, surface or auto");
    for (int i = 0; i < 4; ++i) {
      const Point corner = (*corners)[i];
      const double turn = detail::cross(detail::operator-((*corners)[(i + 1) % 4], corner),
                                        detail::operator-((*corners)[(i + 3) % 4], corner));
      require(turn >= 1 && std::isfinite(turn),
              "the corners must go clockwise round a convex quadrilateral");
    }
  }
  if (options.subject && options.subject != Subject::texture) {
    const std::string subject = std::string("the subject ") + to_string(*options.subject);
    require(options.start == Start::search && !options.initial_transform,
            subject + " is searched for, so it cannot have a given start");
    require(options.model != Model::affine &&
                (options.model != Model::euclidean || options.subject != Subject::facade),
            subject + " cannot be found with the model " + to_string(options.model));
  }
}

}  // namespace tilt
