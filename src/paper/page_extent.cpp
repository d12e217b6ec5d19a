#include "paper/page_extent.hpp"

#include <algorithm>
#include <cmath>

#include "backend/projection.hpp"

namespace tilt::detail {
namespace {

constexpr int a_word = 2;          // In strokes, or in tiles.
constexpr double straddle = 0.03;  // How far out the middle of one that crosses a side may lie.

bool is_clear(const PageOutline& outline, int index) {
  constexpr double clear_from = 0.5;
  constexpr double likely = 0.8;
  constexpr double certain = 0.98;
  const PageSide& side = outline.sides[index];
  return is_seen(side) && !is_contradicted(outline, index) &&
         outline.certainty(index) > (side.support > clear_from ? likely : certain);
}

/// How far a place of [−1, 1]² lies toward each side.
std::array<double, 4> outward_of(Point place) { return {-place.y, place.x, place.y, -place.x}; }

/// Whether the ground beyond a side is soon as light as the page, as it is beyond a frame or a
/// bar.
bool may_go_on(const PageSide& side, int index, const Raster& levels) {
  constexpr int reach = 28;
  constexpr float as_light = 0.8F;
  const Point outward = unit_at((index - 1) * pi / 2);
  const auto lightest = [&](Point from, int sense) {
    float most = 0;
    for (int k = 4; k <= reach; k += 2) {
      const Point at = 2 * from + sense * k * outward;
      const bool is_inside = at.x >= 0 && at.y >= 0 && at.x < levels.rows() && at.y < levels.cols();
      most = std::max(most, is_inside ? levels(static_cast<int>(at.x), static_cast<int>(at.y)) : 0);
    }
    return most;
  };
  const std::size_t light = std::count_if(side.points.begin(), side.points.end(), [&](Point point) {
    return lightest(point, 1) > as_light * lightest(point, -1);
  });
  return 2 * light > side.points.size();
}

/// Whether print reaches a side, which may then be only its margin.
bool is_touched(const PageSide& side, int index, const Raster& ink) {
  constexpr int near = 8;
  constexpr float inked_from = 0.3F;
  const Point inward = -1 * unit_at((index - 1) * pi / 2);
  const std::size_t touched =
      std::count_if(side.points.begin(), side.points.end(), [&](Point point) {
        const Point at = 2 * point + (near / 2.0 + 3) * inward - Point{near / 2.0, near / 2.0};
        return at.x >= 0 && at.y >= 0 && at.x + near < ink.rows() && at.y + near < ink.cols() &&
               ink.block<near, near>(static_cast<int>(at.x), static_cast<int>(at.y)).maxCoeff() >
                   inked_from;
      });
  return 3 * touched > 2 * side.points.size();
}

}  // namespace

bool is_seen(const PageSide& side) {
  constexpr double least_support = 0.35;
  return !side.points.empty() && side.support > least_support;
}

bool is_contradicted(const PageOutline& outline, int index) {
  constexpr double most_overrun = 0.35;
  constexpr double busier = 0.5;  // Than beyond any other side.
  constexpr double rougher = 1.5;
  constexpr double smooth = 0.02;
  const auto elsewhere = [&](double PageSide::*measure) {
    const auto of = [&](int step) { return outline.sides[(index + step) % 4].*measure; };
    return std::max({of(1), of(2), of(3)});
  };
  const PageSide& side = outline.sides[index];
  return side.overrun > most_overrun ||
         (side.busy_beyond > busier + elsewhere(&PageSide::busy_beyond) &&
          side.rough_beyond > smooth + rougher * elsewhere(&PageSide::rough_beyond));
}

SideFlags trusted_sides(const PageOutline& outline, const PaperMesh& mesh, const Raster& levels,
                        const Raster& ink, const std::vector<Point>& stray_print) {
  std::array<int, 4> beyond{};
  for (const Point place : stray_print) {
    const std::array outward = outward_of(mesh.place_of(place));
    for (int i = 0; i < 4; ++i) {
      beyond[i] += outward[i] > 1 + straddle && std::abs(outward[(i + 1) % 4]) < 1 ? 1 : 0;
    }
  }
  SideFlags trusted{};
  for (int i = 0; i < 4; ++i) {
    trusted[i] =
        is_clear(outline, i) && !((beyond[i] >= a_word || is_touched(outline.sides[i], i, ink)) &&
                                  may_go_on(outline.sides[i], i, levels));
  }
  return trusted;
}

SideFlags outer_sides(SideFlags sides, const PageOutline& outline, const PaperMesh& mesh,
                      const Raster& levels, const std::vector<Point>& letters) {
  for (int i = 0; i < 4; ++i) {
    const auto is_beyond = [&](Point place) {
      return outward_of(mesh.place_of(place))[i] > 1 + straddle;
    };
    sides[i] = sides[i] && !may_go_on(outline.sides[i], i, levels) &&
               std::count_if(letters.begin(), letters.end(), is_beyond) < a_word;
  }
  return sides;
}

bool leaves_out(const Curve& page, std::vector<Point> letters) {
  constexpr int cells = 8;  // Each way. So small a part of a page is about a quadrilateral.
  const CurveProjection projection(page);
  const auto node = [&](int i, int j) {
    const Place<double> place = projection.at(2.0 * i / cells - 1, 2.0 * j / cells - 1);
    return Point{place.x, place.y};
  };
  for (int j = 0; j < cells; ++j) {
    for (int i = 0; i < cells; ++i) {
      const Quad cell{node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)};
      const auto is_held = [&](Point place) { return holds(cell, place); };
      letters.erase(std::remove_if(letters.begin(), letters.end(), is_held), letters.end());
    }
  }
  return letters.size() >= a_word;
}

Transform extent_of(const PaperMesh& mesh, const SideFlags& trusted, const Quad& picture) {
  constexpr int points_on_side = 24;
  constexpr double farthest = 4;
  std::array<double, 4> reach{1, 1, 1, 1};
  for (int k = 0; k < 4 * points_on_side; ++k) {
    const Point from = picture[k / points_on_side];
    const Point way = picture[(k / points_on_side + 1) % 4] - from;
    const std::array outward =
        outward_of(mesh.place_of(from + 1.0 * (k % points_on_side) / points_on_side * way));
    const auto is_cut_by = [&](int side) { return trusted[side % 4] && !(outward[side % 4] <= 1); };
    for (int i = 0; i < 4; ++i) {
      if (!trusted[i] && !is_cut_by(i + 1) && !is_cut_by(i + 3) && std::isfinite(outward[i])) {
        reach[i] = std::clamp(outward[i], reach[i], farthest);
      }
    }
  }
  return scale_and_shift({(reach[1] + reach[3]) / 2, (reach[0] + reach[2]) / 2},
                         {(reach[1] - reach[3]) / 2, (reach[2] - reach[0]) / 2});
}

}  // namespace tilt::detail
