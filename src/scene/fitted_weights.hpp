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
    {"found", "constant", -2.445},
    {"found", "sharpness", 0.201},
    {"found", "edges", 0.4864},
    {"found", "rivalry", -3.746},
    {"found", "out_of_square", -9.108},
    {"found", "second_axis", 1.965},
    {"found", "shortfall", -0.6173},
    {"found", "share", 1.254},
    {"page", "constant", 2.21},
    {"page", "covered", 1.078},
    {"page", "ruled", -0.5104},
    {"page", "votes", 0.2607},
    {"page", "second_axis", 0.8343},
    {"page", "perspective", -0.5084},
    {"page", "stray", -2.001},
    {"scan", "constant", 0.6864},
    {"scan", "covered", 1.117},
    {"scan", "ruled", -0.7381},
    {"scan", "margin", -1.56},
    {"sheet", "constant", -12.19},
    {"sheet", "weakest_side", 4.1},
    {"sheet", "seen", 7.598},
    {"sheet", "lighter", 0.954},
    {"sheet", "found", 4.826},
    {"sheet", "overrun", -8.576},
    {"sheet", "agreement", -1.181},
    {"sheet", "area", 0.6634},
    {"sheet", "margin", -0.8964},
    {"sheet", "unmodelled", -0.7199},
    {"street", "constant", -2.608},
    {"street", "verticals", 0.4267},
    {"street", "wall", 0.8479},
    {"street", "explained", 4.818},
    {"street", "rise_error", -1.014},
    {"street", "rise", -1.186},
    {"street", "roll", -5.106},
    {"turn", "constant", 0.1777},
    {"turn", "sharpness", 1.731},
    {"turn", "edges", 0.3361},
    {"turn", "rivalry", -9.031},
    {"turn", "share", 1.156},
    {"window", "constant", -3.517},
    {"window", "first_axis", 1.06},
    {"window", "second_axis", 3.128},
    {"window", "weaker_side", 1.474},
    {"window", "pull", -0.8346},
    {"window", "repeats", 1.17},
    {"window", "rivalry", -1.094},
    {"window", "out_of_square", -3.708},
}};
// clang-format on

}  // namespace tilt::detail
