#pragma once

// The trend of the print's direction, by IRLS with Tukey's biweight.

#include <algorithm>
#include <cmath>
#include <vector>

#include "features/statistics.hpp"
#include "paper/strokes.hpp"

namespace tilt::detail {

/// The print's slope along an axis, as a linear function of the place across it.
class Lean {
 public:
  Lean(const std::vector<Stroke>& strokes, int axis) {
    constexpr double outlier = 0.15;
    constexpr double margin_weight = 3;  // Few strokes lie on one, and each spans several lines.
    constexpr double least_spread = 20;  // In samples. Print in a narrower band shows no trend.
    for (const double width : {HUGE_VAL, outlier, outlier / 2, outlier / 5}) {
      double total = 0, y = 0, s = 0, yy = 0, ys = 0;
      for (const Stroke& stroke : strokes) {
        if (stroke.axis != axis) {
          continue;
        }
        const Point way = along(axis, stroke.direction);
        const double place = along(axis, stroke.middle).y;
        const double slope = way.y / way.x;
        const double weight = (stroke.is_margin ? margin_weight : stroke.print) * stroke.weight *
                              biweight(slope - at(place), width);
        total += weight;
        y += weight * place;
        s += weight * slope;
        yy += weight * place * place;
        ys += weight * place * slope;
      }
      weight_ = total;
      all_ = std::max(all_, total);
      if (total > 0) {
        middle_ = y / total;
        slope_ = s / total;
        const double spread = yy - y * middle_ + total * squared(least_spread);
        trend_ = (ys - y * slope_) / spread;
        unknown_trend_ = total * squared(least_spread) / spread;
      }
    }
  }

  /// Near 1 if the lines are straight, as a flat page's are.
  double straightness() const { return all_ > 0 ? std::pow(weight_ / all_, 4) : 1; }

  /// What it costs for a side to have this slope there.
  double misfit(double y, double slope) const {
    constexpr double usual = 0.02;
    constexpr double enough_strokes = 10;
    constexpr double usual_trend = 0.0005;
    const double variance = squared(usual) + unknown_trend_ * squared(usual_trend * (y - middle_));
    return weight_ / (weight_ + enough_strokes) * std::log1p(squared(slope - at(y)) / variance);
  }

 private:
  double at(double y) const { return slope_ + trend_ * (y - middle_); }

  double all_ = 0, weight_ = 0, middle_ = 0, slope_ = 0, trend_ = 0;
  double unknown_trend_ = 1;  // The share of its variance that the print leaves.
};

}  // namespace tilt::detail
