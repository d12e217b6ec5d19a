#include "paper/margins.hpp"

#include <algorithm>
#include <cmath>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int gap = 12;         // Blank samples before a line. Words have fewer between them.
constexpr int half_height = 4;  // Of a letter.
constexpr double piece_length = 130;
constexpr double aligned_within = 1.5;  // Letters begin about a sample apart.
constexpr int fewest_lines = 5;
constexpr double steepest = 0.4;

/// Where lines of print begin, read toward `sense`, from the top down. The print runs along x.
std::vector<Point> line_starts(const Raster& ink, const std::vector<Stroke>& print, int axis,
                               int sense) {
  constexpr float inked_from = 0.4F;  // Of the darkest ink near.
  constexpr int reach = 48;           // From a stroke's middle.
  const auto column = [&](int x, int y) {
    return ink.row(x).segment<2 * half_height + 1>(y - half_height).maxCoeff();
  };
  std::vector<Point> starts;
  for (const Stroke& stroke : print) {
    const auto [x, y] = along(axis, stroke.middle);
    const Point way = along(axis, stroke.direction);
    const auto height_at = [&, x = x, y = y](int at) {
      return std::clamp(static_cast<int>(y + (at - x) * way.y / way.x), half_height,
                        static_cast<int>(ink.cols()) - half_height - 1);
    };
    int last = static_cast<int>(x);
    const float least = inked_from * ink.block<2 * gap, 1>(last - gap, height_at(last))
                                         .max(column(last, height_at(last)))
                                         .maxCoeff();
    int at = last;
    for (;
         std::abs(at - last) <= gap && std::abs(last - x) < reach && at > 0 && at + 1 < ink.rows();
         at -= sense) {
      last = column(at, height_at(at)) > least ? at : last;
    }
    if (std::abs(at - last) > gap && least > 0) {
      int row = 0;
      const float peak =
          ink.row(last).segment<2 * half_height + 1>(height_at(last) - half_height).maxCoeff(&row);
      row += height_at(last) - half_height;
      const float step = std::max(peak - ink(last - sense, row), 1e-6F);
      starts.push_back({last - sense * std::clamp((peak - least) / step, 0.0F, 1.0F), 1.0 * row});
    }
  }
  std::sort(starts.begin(), starts.end(), [](Point a, Point b) { return a.y < b.y; });
  const auto is_same = [](Point a, Point b) { return length_of(a - b) < half_height; };
  starts.erase(std::unique(starts.begin(), starts.end(), is_same), starts.end());
  return starts;
}

/// The most of `starts` that lie on one line through the first.
std::vector<Point> aligned_with_first(const std::vector<Point>& starts) {
  std::vector<Point> best;
  for (const Point other : starts) {
    const Point way = other - starts.front();
    if (way.y < piece_length / 3 || std::abs(way.x) > steepest * way.y) {
      continue;
    }
    std::vector<Point> inliers;
    std::copy_if(starts.begin(), starts.end(), std::back_inserter(inliers), [&](Point start) {
      return std::abs(cross(start - starts.front(), way)) < aligned_within * way.y;
    });
    best = inliers.size() > best.size() ? inliers : best;
  }
  return best;
}

/// By least squares.
Stroke stroke_through(const std::vector<Point>& starts, int axis) {
  constexpr double start_error = 0.6;
  constexpr double good_slope_error = 0.008;
  Point mean;
  for (const Point start : starts) {
    mean = mean + 1.0 / static_cast<double>(starts.size()) * start;
  }
  Point way;
  for (const Point start : starts) {
    way = way + (start.y - mean.y) * (start - mean);
  }
  const double weight = std::min(1.0, good_slope_error * std::sqrt(way.y) / start_error);
  return {along(axis, mean), along(axis, 1 / length_of(way) * way), 1 - axis, weight, 0, true};
}

}  // namespace

std::vector<Stroke> find_margins(const Raster& ink, const std::vector<Stroke>& strokes) {
  constexpr double least_share = 0.6;  // Of the starts near. A ragged margin has fewer in line.
  constexpr double near = 25;
  std::vector<Stroke> print;
  std::copy_if(strokes.begin(), strokes.end(), std::back_inserter(print),
               [](const Stroke& stroke) { return stroke.print > 0.3; });
  std::vector<Stroke> margins;
  if (print.empty()) {
    return margins;
  }
  const int axis = print.front().axis;
  const Raster turned = axis == 0 ? Raster() : ink.transpose();
  for (const int sense : {1, -1}) {
    const std::vector<Point> starts = line_starts(axis == 0 ? ink : turned, print, axis, sense);
    for (auto first = starts.begin(); first != starts.end(); ++first) {
      std::vector<Point> below;
      std::copy_if(first, starts.end(), std::back_inserter(below), [&](Point start) {
        const Point way = start - *first;
        return way.y < piece_length && std::abs(way.x) < near + steepest * way.y / 2;
      });
      if (const std::vector<Point> aligned = aligned_with_first(below);
          static_cast<int>(aligned.size()) >= fewest_lines &&
          static_cast<double>(aligned.size()) > least_share * static_cast<double>(below.size())) {
        margins.push_back(stroke_through(aligned, axis));
      }
    }
  }
  return margins;
}

}  // namespace tilt::detail
