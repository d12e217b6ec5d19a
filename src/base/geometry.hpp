#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "tilt/geometry.hpp"

namespace tilt::detail {

inline constexpr double pi = 3.14159265358979323846;
inline constexpr double degree = pi / 180;

/// The focal length to assume for a picture's proportions, in diagonals: a phone's main camera,
/// which sees what 28 mm does on a frame of 36 × 24.
inline constexpr double assumed_lens = 28 / 43.27;

inline double squared(double value) { return value * value; }

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y}; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
/// Positive if `b` lies clockwise of `a` on screen.
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double length_of(Point a) { return std::sqrt(dot(a, a)); }
inline Point unit_at(double angle) { return {std::cos(angle), std::sin(angle)}; }
inline double angle_of(Point a) { return std::atan2(a.y, a.x); }

/// Corners, clockwise on screen.
using Quad = std::array<Point, 4>;

inline double area_of(const Quad& quad) { return cross(quad[2] - quad[0], quad[3] - quad[1]) / 2; }

inline Point middle_of(const Quad& quad) { return 0.25 * (quad[0] + quad[1] + quad[2] + quad[3]); }

/// Whether a convex quadrilateral holds the point.
inline bool holds(const Quad& quad, Point point) {
  for (int i = 0; i < 4; ++i) {
    if (cross(quad[(i + 1) % 4] - quad[i], point - quad[i]) < 0) {
      return false;
    }
  }
  return true;
}

/// The homography that takes the corners of [0, 1]², from the origin on, to those of `quad`.
Transform square_to(const Quad& quad);

inline double area_of(const Window& window) { return 1.0 * window.width * window.height; }

inline Point centre_of(const Window& window) {
  return {window.x + (window.width - 1) / 2.0, window.y + (window.height - 1) / 2.0};
}

/// x ↦ scale·x + offset.
inline Transform scale_and_shift(Point scale, Point offset) {
  return {{{scale.x, 0, offset.x}, {0, scale.y, offset.y}, {0, 0, 1}}};
}

/// About the origin, and clockwise on screen.
inline Transform turn_by(double angle) {
  const Point axis = unit_at(angle);
  return {{{axis.x, -axis.y, 0}, {axis.y, axis.x, 0}, {0, 0, 1}}};
}

/// From the pixels of a picture to those of the same picture at another size.
inline Transform resizing(Size from, Size to) {
  const Point scale{1.0 * to.width / from.width, 1.0 * to.height / from.height};
  return scale_and_shift(scale, {(scale.x - 1) / 2, (scale.y - 1) / 2});
}

inline Size size_of(const Window& window) { return {window.width, window.height}; }

inline Window window_about(Point centre, Size size) {
  return {static_cast<int>(std::lround(centre.x - (size.width - 1) / 2.0)),
          static_cast<int>(std::lround(centre.y - (size.height - 1) / 2.0)), size.width,
          size.height};
}

/// Its sides are 0 if the two do not meet.
inline Window intersection(const Window& a, const Window& b) {
  const int left = std::max(a.x, b.x);
  const int top = std::max(a.y, b.y);
  return {left, top, std::max(0, std::min(a.x + a.width, b.x + b.width) - left),
          std::max(0, std::min(a.y + a.height, b.y + b.height) - top)};
}

inline Window hull_of(const Window& a, const Window& b) {
  const int left = std::min(a.x, b.x);
  const int top = std::min(a.y, b.y);
  return {left, top, std::max(a.x + a.width, b.x + b.width) - left,
          std::max(a.y + a.height, b.y + b.height) - top};
}

}  // namespace tilt::detail
