#pragma once

// The long straight edges of a page whose lines run at `angle`: those beyond `rule_length`.

#include <vector>

#include "features/overview.hpp"

namespace tilt::detail {

bool is_square_to(const Segment& rule, double angle);

/// The bars of a code and the rules of a table belong to the print that they are square to.
void add_rules(const Overview& overview, double angle, double rule_length, EdgeList& points);

/// The share of the rules that follow neither axis.
double stray_share(const std::vector<Segment>& segments, double angle, double rule_length);

/// 1 if the rules at `angle` lie on one line, as a horizon does, and less the further they spread.
double loneliness_of_rules(const std::vector<Segment>& segments, double angle, double rule_length);

}  // namespace tilt::detail
