#include "detect/text/rules.hpp"

#include <algorithm>
#include <cmath>

namespace tilt::detail {
namespace {

// A rule that is further from both axes of a page belongs to something else.
constexpr double square_within = 1 * degree;

}  // namespace

bool is_square_to(const Segment& rule, double angle) {
  return std::abs(std::remainder(angle_of(rule.direction) - angle, pi / 2)) < square_within;
}

void add_rules(const Overview& overview, double angle, double rule_length, EdgeList& points) {
  for (const EdgePoint& point : overview.edges.points) {
    const Segment* rule = overview.edges.run_of(point, rule_length);
    if (rule && is_square_to(*rule, angle) &&
        !is_on_frame(rule->from(), rule->to(), overview.fine.patch.size)) {
      points.push_back(point);
    }
  }
}

double stray_share(const std::vector<Segment>& segments, double angle, double rule_length) {
  double stray = 0;
  double all = rule_length;  // As if one rule agreed, so that a lone scratch proves little.
  for (const Segment& segment : segments) {
    if (segment.length > rule_length) {
      stray += is_square_to(segment, angle) ? 0 : segment.length;
      all += segment.length;
    }
  }
  return stray / all;
}

double loneliness_of_rules(const std::vector<Segment>& segments, double angle, double rule_length) {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (const Segment& segment : segments) {
    if (segment.length > rule_length &&
        std::abs(cross(unit_at(angle), segment.direction)) < square_within) {
      least = std::min(least, cross(unit_at(angle), segment.middle));
      most = std::max(most, cross(unit_at(angle), segment.middle));
    }
  }
  return 1 / (1 + std::max(0.0, most - least) / rule_length);
}

}  // namespace tilt::detail
