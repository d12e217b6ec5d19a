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
    {"found", "constant", -3.024},
    {"found", "sharpness", 0.4643},
    {"found", "edges", 0.5214},
    {"found", "rivalry", -2.767},
    {"found", "out_of_square", -6.633},
    {"found", "second_axis", 1.895},
    {"found", "shortfall", -0.6174},
    {"found", "share", 1.14},
    {"page", "constant", 1.489},
    {"page", "covered", 0.0941},
    {"page", "ruled", -0.2793},
    {"page", "lone_rule", -1.397},
    {"page", "votes", 0.421},
    {"page", "second_axis", 1.296},
    {"page", "perspective", -0.6087},
    {"page", "stray", -2.319},
    {"scan", "constant", 1.235},
    {"scan", "covered", 1.035},
    {"scan", "ruled", -1.251},
    {"scan", "margin", -1.299},
    {"sheet", "constant", -5.327},
    {"sheet", "weakest_side", 1.989},
    {"sheet", "seen", 3.18},
    {"sheet", "stands_out", 2.726},
    {"sheet", "found", 3.435},
    {"sheet", "overrun", -14.86},
    {"sheet", "on_frame", -1.405},
    {"sheet", "agreement", -1.528},
    {"sheet", "area", 0.9178},
    {"sheet", "margin", -0.6271},
    {"sheet", "unmodelled", -1.03},
    {"street", "constant", -2.443},
    {"street", "verticals", 0.08194},
    {"street", "wall", 0.8621},
    {"street", "explained", 4.925},
    {"street", "rise_error", -1.571},
    {"street", "rise", -0.9979},
    {"street", "roll", -5.647},
    {"turn", "constant", -0.04057},
    {"turn", "sharpness", 1.84},
    {"turn", "edges", 0.6646},
    {"turn", "rivalry", -12.32},
    {"turn", "share", 1.108},
    {"window", "constant", -4.078},
    {"window", "first_axis", 1.721},
    {"window", "second_axis", 3.481},
    {"window", "weaker_side", 1.447},
    {"window", "pull", -0.6489},
    {"window", "repeats", 1.469},
    {"window", "rivalry", -3.479},
    {"window", "out_of_square", -3.503},
}};
// clang-format on

}  // namespace tilt::detail
