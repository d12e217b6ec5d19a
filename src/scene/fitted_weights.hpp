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
inline constexpr std::array<FittedWeight, 51> fitted_weights{{
    {"found", "constant", -3.032},
    {"found", "sharpness", 0.3965},
    {"found", "edges", 0.4692},
    {"found", "rivalry", -2.321},
    {"found", "out_of_square", -7.254},
    {"found", "second_axis", 2.17},
    {"found", "shortfall", -0.6219},
    {"found", "share", 1.153},
    {"page", "constant", 1.519},
    {"page", "covered", 0.1458},
    {"page", "ruled", -0.2992},
    {"page", "lone_rule", -1.295},
    {"page", "votes", 0.3896},
    {"page", "second_axis", 1.29},
    {"page", "perspective", -0.5948},
    {"page", "stray", -2.293},
    {"scan", "constant", 1.235},
    {"scan", "covered", 1.035},
    {"scan", "ruled", -1.251},
    {"scan", "margin", -1.299},
    {"sheet", "constant", -5.779},
    {"sheet", "weakest_side", 1.952},
    {"sheet", "seen", 5.182},
    {"sheet", "stands_out", 2.749},
    {"sheet", "found", 2.092},
    {"sheet", "overrun", -12.26},
    {"sheet", "on_frame", -1.374},
    {"sheet", "agreement", -1.788},
    {"sheet", "area", 0.8106},
    {"sheet", "margin", -0.7611},
    {"sheet", "unmodelled", -1.062},
    {"street", "constant", -2.542},
    {"street", "verticals", 0.03277},
    {"street", "wall", 0.9102},
    {"street", "explained", 5.073},
    {"street", "rise_error", -1.615},
    {"street", "rise", -1.018},
    {"street", "roll", -5.414},
    {"turn", "constant", -0.04951},
    {"turn", "sharpness", 1.83},
    {"turn", "edges", 0.6648},
    {"turn", "rivalry", -12.17},
    {"turn", "share", 1.074},
    {"window", "constant", -4.055},
    {"window", "first_axis", 1.706},
    {"window", "second_axis", 3.454},
    {"window", "weaker_side", 1.44},
    {"window", "pull", -0.644},
    {"window", "repeats", 1.252},
    {"window", "rivalry", -3.359},
    {"window", "out_of_square", -3.448},
}};
// clang-format on

}  // namespace tilt::detail
