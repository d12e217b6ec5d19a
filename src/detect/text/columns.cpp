#include "detect/text/columns.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "detect/text/projection_profile.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int gutter_width = 3;      // Pixels: a millimetre, as in a newspaper.
constexpr double gutter_ink = 0.33;  // Of a column's: specks, and the stubs of a rule.
// Whole lines count for this much: enough to decide where the columns are single words.
constexpr double across_gutters = 0.003;
constexpr double most_slant = 0.4;         // Sine. A steeper edge is no top or bottom of a stroke.
constexpr std::size_t fewest_points = 20;  // A letter.

struct Band {
  EdgeList points;
  std::vector<int> places;  // Of each, in pixels along the lines.
};

std::vector<Band> cut_into_bands(const EdgeList& tops, double band_height, double angle) {
  const Point along = unit_at(angle);
  const auto turned = [&](const EdgePoint& point) {
    return Point{dot(along, {point.x, point.y}), cross(along, {point.x, point.y})};
  };
  Point first{HUGE_VAL, HUGE_VAL};
  double last = -HUGE_VAL;
  for (const EdgePoint& point : tops) {
    const Point at = turned(point);
    first = {std::min(first.x, at.x), std::min(first.y, at.y)};
    last = std::max(last, at.y);
  }
  const double height = std::max(0.0, last - first.y) + 1;
  std::vector<Band> bands(std::max(1L, std::lround(height / band_height)));
  for (const EdgePoint& point : tops) {
    const Point at = turned(point) - first;
    Band& band = bands[static_cast<std::size_t>(at.y / height * bands.size())];
    band.points.push_back(point);
    band.places.push_back(static_cast<int>(at.x));
  }
  return bands;
}

std::vector<EdgeList> cut_at_gutters(const Band& band) {
  if (band.points.empty()) {
    return {};
  }
  std::vector<double> ink(*std::max_element(band.places.begin(), band.places.end()) + gutter_width);
  for (std::size_t i = 0; i < band.points.size(); ++i) {
    for (int step = 0; step < gutter_width; ++step) {
      ink[band.places[i] + step] += band.points[i].strength;
    }
  }
  const double usual = std::inner_product(ink.begin(), ink.end(), ink.begin(), 0.0) /
                       std::accumulate(ink.begin(), ink.end(), 0.0);
  const auto is_bare = [&](std::size_t place) { return ink[place] < gutter_ink * usual; };
  std::vector<int> column_at(ink.size());
  for (std::size_t place = 1; place < ink.size(); ++place) {
    column_at[place] = column_at[place - 1] + (is_bare(place) && !is_bare(place - 1) ? 1 : 0);
  }
  std::vector<EdgeList> columns(column_at.back() + 1);
  for (std::size_t i = 0; i < band.points.size(); ++i) {
    columns[column_at[band.places[i]]].push_back(band.points[i]);
  }
  return columns;
}

}  // namespace

void add_tops(const EdgeList& points, double angle, EdgeList& tops) {
  std::copy_if(points.begin(), points.end(), std::back_inserter(tops),
               [along = unit_at(angle)](const EdgePoint& point) {
                 return std::abs(dot(along, {point.normal_x, point.normal_y})) < most_slant;
               });
}

std::optional<double> angle_by_columns(const EdgeList& tops, double band_height, double guess,
                                       double reach) {
  std::vector<ProjectionProfiles> columns;
  for (const Band& band : cut_into_bands(tops, band_height, guess)) {
    for (const EdgeList& column : cut_at_gutters(band)) {
      if (column.size() >= fewest_points) {
        columns.emplace_back(column);
      }
    }
  }
  const ProjectionProfiles whole(tops);
  const auto score = [&](double angle) {
    double sum = across_gutters * whole.score(angle, guess);
    for (const ProjectionProfiles& column : columns) {
      sum += column.score(angle, guess);
    }
    return sum;
  };
  return highest_near(score, guess, reach);
}

}  // namespace tilt::detail
