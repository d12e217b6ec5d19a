#include "paper/page_signs.hpp"

#include <algorithm>
#include <cmath>

namespace tilt::detail {

std::vector<Measurement> signs_of_fit(const PageOutline& outline, const PaperEvidence& evidence,
                                      const PaperMesh& mesh, const SideFlags& trusted) {
  double print = 0;
  double lines = 1;
  for (const Stroke& stroke : evidence.strokes) {
    if (holds(evidence.corners, stroke.middle)) {
      print += stroke.print;
      lines += stroke.weight;
    }
  }
  double weakest = 1;
  double overrun = 0;
  for (int i = 0; i < 4; ++i) {
    weakest = std::min(weakest, trusted[i] ? outline.sides[i].support : 1);
    overrun += outline.sides[i].overrun;
  }
  return {{Feature::clear_sides, 1.0 * std::count(trusted.begin(), trusted.end(), true)},
          {Feature::weakest_side, trusted == SideFlags{} ? 0 : weakest},
          {Feature::overrun, overrun},
          {Feature::print, std::log1p(std::min(print / a_few_words, 4.0))},
          {Feature::print_share, std::min(print / lines, 0.8)},
          {Feature::agreement, mesh.agreement()}};
}

double blank_share(const Quad& corners, const Raster& levels, const Raster& ink) {
  constexpr int side = 40;
  constexpr int near = 5;
  constexpr float inked_from = 0.06F;
  const Transform to_ink = compose(invert(reduction(2)), square_to(corners));
  double blank = 0;
  double all = 1e-9;
  for (int k = 0; k < side * side; ++k) {
    const int row = k / side;
    const Point at = map_point(to_ink, {(k % side + 0.5) / side, (row + 0.5) / side});
    if (at.x >= 0 && at.y >= 0 && at.x + near < ink.rows() && at.y + near < ink.cols()) {
      const auto x = static_cast<int>(at.x);
      const auto y = static_cast<int>(at.y);
      all += std::isnan(levels(x, y)) ? 0 : 1;
      blank +=
          !std::isnan(levels(x, y)) && ink.block<near, near>(x, y).maxCoeff() < inked_from ? 1 : 0;
    }
  }
  return blank / all;
}

bool has_bare_paper(const std::vector<Measurement>& signs) {
  constexpr double least_blank = 0.3;
  return std::any_of(signs.begin(), signs.end(), [&](const Measurement& one) {
    return one.feature == Feature::blank && one.value > least_blank;
  });
}

}  // namespace tilt::detail
