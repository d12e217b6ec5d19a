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
    {"found", "constant", -3.146},
    {"found", "sharpness", 0.3117},
    {"found", "edges", 0.5203},
    {"found", "rivalry", -2.665},
    {"found", "out_of_square", -8.581},
    {"found", "second_axis", 2.382},
    {"found", "shortfall", -0.6351},
    {"found", "share", 1.107},
    {"page", "constant", 1.379},
    {"page", "covered", 0.4492},
    {"page", "ruled", -0.3546},
    {"page", "votes", 0.469},
    {"page", "second_axis", 1.546},
    {"page", "perspective", -0.4817},
    {"page", "stray", -2.246},
    {"scan", "constant", 0.9928},
    {"scan", "covered", 1.145},
    {"scan", "ruled", -1.066},
    {"scan", "margin", -1.445},
    {"sheet", "constant", -9.167},
    {"sheet", "weakest_side", 4.575},
    {"sheet", "seen", 8.042},
    {"sheet", "lighter", 0.9722},
    {"sheet", "found", 1.13},
    {"sheet", "overrun", -9.498},
    {"sheet", "agreement", -1.39},
    {"sheet", "area", 0.6716},
    {"sheet", "margin", -0.8215},
    {"sheet", "unmodelled", -0.8754},
    {"street", "constant", -2.944},
    {"street", "verticals", 0.3314},
    {"street", "wall", 0.8516},
    {"street", "explained", 5.241},
    {"street", "rise_error", -1.329},
    {"street", "rise", -1.056},
    {"street", "roll", -3.188},
    {"turn", "constant", 0.02162},
    {"turn", "sharpness", 1.699},
    {"turn", "edges", 0.5754},
    {"turn", "rivalry", -9.742},
    {"turn", "share", 1.259},
    {"window", "constant", -3.773},
    {"window", "first_axis", 1.572},
    {"window", "second_axis", 3.06},
    {"window", "weaker_side", 1.645},
    {"window", "pull", -1.245},
    {"window", "repeats", 1.188},
    {"window", "rivalry", -3.011},
    {"window", "out_of_square", -3.313},
}};
// clang-format on

}  // namespace tilt::detail
