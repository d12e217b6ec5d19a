#include "paper/outline_cues.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// By conditional logistic regression, among the rival outlines of drawn and real sheets.
constexpr std::array<double, Cues::count> weights{6,    5.5,  6.9,  -1.7, 4.7, -6.5, -80,
                                                  -1.8, -3.5, -3.4, -2,   -15, 4.6,  -2.8};

constexpr double frame_support = 0.2;  // What a side outside the picture counts as.
constexpr double plainly_seen = 0.55;
constexpr double shortest = 3 * Side::link;
constexpr int business_cell = 4;

/// How steep the levels are on average, with fine grain blurred away.
Raster steepness_of(const Raster& levels) {
  const Raster soft = smoothed(halved(levels));
  const Eigen::Index width = soft.rows() - 1;
  const Eigen::Index height = soft.cols() - 1;
  const auto at = [&](int x, int y) { return soft.block(x, y, width, height); };
  const Raster steps = (at(1, 1) - at(0, 0)).abs() + (at(1, 0) - at(0, 1)).abs();
  return halved(steps.isNaN().select(0, steps)) /
         (soft.isNaN().select(0, soft).maxCoeff() + 1e-30F);
}

Raster business_of(const Raster& levels, const Quad& picture) {
  constexpr float plain = 0.012F;
  constexpr int places = 64;
  const Raster business = (smoothed(steepness_of(levels)) + plain).log();
  const Point middle = middle_of(picture);
  std::vector<float> rim;
  for (int k = 0; k < 4 * places; ++k) {
    const Point from = picture[k / places];
    const Point edge = from + 1.0 * (k % places) / places * (picture[(k / places + 1) % 4] - from);
    const Point at = 1.0 / business_cell * (middle + 0.9 * (edge - middle));
    rim.push_back(business(std::clamp<Eigen::Index>(std::lround(at.x), 0, business.rows() - 1),
                           std::clamp<Eigen::Index>(std::lround(at.y), 0, business.cols() - 1)));
  }
  return business - quantile(rim, 0.6);
}

}  // namespace

double Cues::score() const {
  return std::inner_product(values.begin(), values.end(), weights.begin(), 0.0);
}

double support_of(const Side::Link& link) {
  return link.is_in_picture ? std::abs(link.step) : frame_support;
}

CueReader::CueReader(const Raster& levels, const Raster& warmth, const Quad& picture,
                     const std::vector<Stroke>& strokes)
    : levels_(levels),
      tracers_{SideTracer(levels, warmth), SideTracer(levels.transpose(), warmth.transpose())},
      leans_{Lean(strokes, 0), Lean(strokes, 1)},
      picture_(picture),
      business_(business_of(levels, picture)) {
  for (const Stroke& stroke : strokes) {
    print_axis_ = stroke.print > 0 ? stroke.axis : print_axis_;
  }
  flatness_ = leans_[print_axis_].straightness();
}

std::vector<float> CueReader::clutter_beyond(Flank flank, const Side& curve) const {
  constexpr int near = 13;  // Clears the side's own step.
  std::vector<float> clutter(curve.links.size());
  for (std::size_t k = 0; k < clutter.size(); ++k) {
    const double x = (static_cast<double>(k) + 0.5) * Side::link;
    const auto business_at = [&](int distance) {
      const Point at =
          1.0 / business_cell * along(flank.axis, {x, curve.at(x) - flank.inward * distance});
      const bool is_in =
          at.x >= 0 && at.y >= 0 && at.x < business_.rows() && at.y < business_.cols();
      return is_in ? std::max(0.0F, business_(static_cast<int>(at.x), static_cast<int>(at.y))) : 0;
    };
    // A thing that lies near the page leaves a gap.
    clutter[k] = std::min(business_at(near), (business_at(2 * near) + business_at(3 * near)) / 2);
  }
  return clutter;
}

std::optional<Stretch> CueReader::weigh(Flank flank, const Side& curve,
                                        const std::vector<float>& clutter, Point from,
                                        Point to) const {
  constexpr double usual_bow = 0.002;
  constexpr double usual_beyond = 0.25;
  from = along(flank.axis, from);
  to = along(flank.axis, to);
  if (flank.axis == 0 ? flank.inward < 0 : flank.inward > 0) {
    std::swap(from, to);
  }
  const double length = to.x - from.x;
  if (length < shortest) {
    return std::nullopt;
  }
  const double slope = (to.y - from.y) / length;
  Stretch stretch;
  Cues& cues = stretch.cues;
  cues[Cues::frame] = 1;
  double bow = 0;
  for (auto k = static_cast<std::size_t>(std::max(0.0, from.x / Side::link));
       k < curve.links.size() && static_cast<double>(k) * Side::link < to.x; ++k) {
    const double left = std::max(from.x, static_cast<double>(k) * Side::link);
    const double right = std::min(to.x, static_cast<double>(k + 1) * Side::link);
    const double share = (right - left) / length;
    bow += share *
           std::abs(curve.nodes[k + 1] - from.y -
                    (static_cast<double>(k + 1) * Side::link - from.x) * slope) /
           length;
    if (const Side::Link& link = curve.links[k]; link.is_in_picture) {
      const double seen = std::min(1.0, support_of(link) / plainly_seen);
      const double at_ends = std::max(0.0, std::min(right, from.x + shortest) - left) +
                             std::max(0.0, right - std::max(left, to.x - shortest));
      stretch.support += share * support_of(link);
      cues[Cues::seen] += share * seen;
      cues[Cues::seen_at_ends] += at_ends / (2 * shortest) * seen;
      cues[Cues::dark_inside] += flank.inward * link.step < 0 ? share * support_of(link) : 0;
      cues[Cues::frame] -= share;
      cues[Cues::bends] += share * std::max(0.0, std::abs(link.bend) - 1.0 / Side::link);
      cues[Cues::busy_beyond] += share * clutter[k];
    }
  }
  stretch.support += cues[Cues::frame] * frame_support;
  cues[Cues::log_support] = std::log(0.1 + stretch.support);
  if (curve.is_frame()) {
    return stretch;
  }
  // A picture on the page ends where its sides do, and a keyboard seldom does.
  const auto clutter_at = [&](double x) {
    const double link = x / Side::link;
    return link >= 0 && link < static_cast<double>(clutter.size())
               ? clutter[static_cast<std::size_t>(link)]
               : 0;
  };
  cues[Cues::busy_beyond] =
      std::max(0.0, cues[Cues::busy_beyond] -
                        (clutter_at(from.x - shortest) + clutter_at(to.x + shortest)) / 2);
  for (const int end : {0, 1}) {
    const Point corner = end == 0 ? from : to;
    const int sense = 2 * end - 1;
    const double onward = (corner.y - curve.at(corner.x - sense * shortest)) / (sense * shortest);
    stretch.overrun[end] =
        std::max(0.0, tracers_[flank.axis].step_beyond(corner, onward, sense) - usual_beyond) /
        std::max(stretch.support, 0.5);
    cues[Cues::overrun] += stretch.overrun[end];
  }
  cues[Cues::bow] = flatness_ * std::log1p(bow / usual_bow);
  cues[flank.axis == print_axis_ ? Cues::askew_to_lines : Cues::askew_to_margins] =
      leans_[flank.axis].misfit((from.y + to.y) / 2, slope);
  return stretch;
}

double CueReader::roughness_beyond(Flank flank, const std::vector<Point>& points) const {
  constexpr double distance = 5;
  std::vector<float> changes;
  float last = NAN;
  for (const Point point : points) {
    const Point at = point + along(flank.axis, {0, -distance * flank.inward});
    const bool is_in =
        at.x >= 1 && at.y >= 1 && at.x + 2 < levels_.rows() && at.y + 2 < levels_.cols();
    const float level =
        is_in ? levels_.block<3, 3>(static_cast<int>(at.x) - 1, static_cast<int>(at.y) - 1).mean()
              : NAN;
    if (const float change = std::abs(level - last) / (level + last); change >= 0) {
      changes.push_back(2 * change);
    }
    last = level;
  }
  return changes.empty() ? 0 : quantile(changes, 0.5);
}

Cues CueReader::of_shape(const Quad& corners) const {
  constexpr double usual_cosine = 0.015;
  const Transform plane =
      compose(scale_and_shift({1, 1}, -1 * middle_of(picture_)), square_to(corners));
  const auto cosine_for = [&](double lenses) {
    const double focal = lenses * assumed_lens * length_of(picture_[2] - picture_[0]);
    const auto axis = [&](int k) {
      return Eigen::Vector3d(plane[0][k], plane[1][k], focal * plane[2][k]).normalized();
    };
    return axis(0).dot(axis(1));
  };
  const double wide = cosine_for(0.85);
  const double narrow = cosine_for(1.4);
  const double least = wide * narrow < 0 ? 0 : std::min(std::abs(wide), std::abs(narrow));
  Cues cues;
  cues[Cues::log_area] = std::log(area_of(corners));
  cues[Cues::out_of_square] = flatness_ * std::log1p(squared(least / usual_cosine));
  return cues;
}

}  // namespace tilt::detail
