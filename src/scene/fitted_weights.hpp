#pragma once

// Written by bench/accuracy/fit.py. Run that again when a feature changes.

#include <array>
#include <string_view>

namespace tilt::detail {

/// What a unit of the feature adds to the log of the odds that the answer is right.
struct FittedWeight {
  std::string_view subject;
  std::string_view feature;
  double weight;
};

// clang-format off
inline constexpr std::array<FittedWeight, 49> fitted_weights{{
    {"found", "constant", -2.66},
    {"found", "sharpness", 0.3655},
    {"found", "edges", 0.3746},
    {"found", "rivalry", -2.061},
    {"found", "out_of_square", -9.328},
    {"found", "second_axis", 2.225},
    {"found", "shortfall", -0.63},
    {"found", "share", 1.273},
    {"page", "constant", 1.338},
    {"page", "covered", 0.2525},
    {"page", "ruled", -0.2812},
    {"page", "votes", 0.4418},
    {"page", "second_axis", 1.202},
    {"page", "perspective", -0.4568},
    {"page", "stray", -2.381},
    {"scan", "constant", 0.9928},
    {"scan", "covered", 1.145},
    {"scan", "ruled", -1.066},
    {"scan", "margin", -1.445},
    {"sheet", "constant", -5.86},
    {"sheet", "weakest_side", 3.63},
    {"sheet", "seen", 4.563},
    {"sheet", "stands_out", 2.857},
    {"sheet", "found", 0.5629},
    {"sheet", "overrun", -10.13},
    {"sheet", "agreement", -1.633},
    {"sheet", "area", 0.7748},
    {"sheet", "margin", -0.7327},
    {"sheet", "unmodelled", -1.048},
    {"street", "constant", -2.533},
    {"street", "verticals", 0.1452},
    {"street", "wall", 0.8592},
    {"street", "explained", 4.647},
    {"street", "rise_error", -1.553},
    {"street", "rise", -0.9347},
    {"street", "roll", -4.367},
    {"turn", "constant", 0.02162},
    {"turn", "sharpness", 1.699},
    {"turn", "edges", 0.5754},
    {"turn", "rivalry", -9.742},
    {"turn", "share", 1.259},
    {"window", "constant", -3.77},
    {"window", "first_axis", 1.572},
    {"window", "second_axis", 3.052},
    {"window", "weaker_side", 1.65},
    {"window", "pull", -1.255},
    {"window", "repeats", 1.194},
    {"window", "rivalry", -3.001},
    {"window", "out_of_square", -3.328},
}};
// clang-format on

}  // namespace tilt::detail
