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
    {"found", "constant", -2.88},
    {"found", "sharpness", 0.4878},
    {"found", "edges", 0.4732},
    {"found", "rivalry", -1.893},
    {"found", "out_of_square", -9.066},
    {"found", "second_axis", 1.811},
    {"found", "shortfall", -0.5508},
    {"found", "share", 1.225},
    {"page", "constant", 1.746},
    {"page", "covered", 0.08689},
    {"page", "ruled", -0.5884},
    {"page", "votes", 0.2891},
    {"page", "second_axis", 1.362},
    {"page", "perspective", -0.6241},
    {"page", "stray", -2.562},
    {"scan", "constant", 1.02},
    {"scan", "covered", 1.107},
    {"scan", "ruled", -1.001},
    {"scan", "margin", -1.52},
    {"sheet", "constant", -6.08},
    {"sheet", "weakest_side", 2.455},
    {"sheet", "seen", 6.42},
    {"sheet", "stands_out", 2.45},
    {"sheet", "found", 0.3978},
    {"sheet", "overrun", -10.5},
    {"sheet", "agreement", -1.489},
    {"sheet", "area", 0.701},
    {"sheet", "margin", -0.7008},
    {"sheet", "unmodelled", -1.067},
    {"street", "constant", -2.495},
    {"street", "verticals", 0.06598},
    {"street", "wall", 0.8808},
    {"street", "explained", 4.833},
    {"street", "rise_error", -1.661},
    {"street", "rise", -0.9025},
    {"street", "roll", -5.383},
    {"turn", "constant", 0.01217},
    {"turn", "sharpness", 1.656},
    {"turn", "edges", 0.5935},
    {"turn", "rivalry", -9.829},
    {"turn", "share", 1.283},
    {"window", "constant", -3.803},
    {"window", "first_axis", 1.64},
    {"window", "second_axis", 2.981},
    {"window", "weaker_side", 1.658},
    {"window", "pull", -1.217},
    {"window", "repeats", 1.205},
    {"window", "rivalry", -2.919},
    {"window", "out_of_square", -3.298},
}};
// clang-format on

}  // namespace tilt::detail
