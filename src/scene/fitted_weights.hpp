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
    {"found", "constant", -2.163},
    {"found", "sharpness", 0.2353},
    {"found", "edges", 0.3809},
    {"found", "rivalry", -4.131},
    {"found", "out_of_square", -9.1},
    {"found", "second_axis", 2.027},
    {"found", "shortfall", -0.6647},
    {"found", "share", 1.276},
    {"page", "constant", 2.257},
    {"page", "covered", 1.057},
    {"page", "ruled", -0.5096},
    {"page", "votes", 0.2231},
    {"page", "second_axis", 0.7758},
    {"page", "perspective", -0.4881},
    {"page", "stray", -2.114},
    {"scan", "constant", 0.9928},
    {"scan", "covered", 1.145},
    {"scan", "ruled", -1.066},
    {"scan", "margin", -1.445},
    {"sheet", "constant", -11.9},
    {"sheet", "weakest_side", 3.467},
    {"sheet", "seen", 7.577},
    {"sheet", "lighter", 0.9342},
    {"sheet", "found", 4.875},
    {"sheet", "overrun", -8.52},
    {"sheet", "agreement", -0.9013},
    {"sheet", "area", 0.6228},
    {"sheet", "margin", -0.8384},
    {"sheet", "unmodelled", -0.7309},
    {"street", "constant", -2.654},
    {"street", "verticals", 0.4133},
    {"street", "wall", 0.8383},
    {"street", "explained", 4.843},
    {"street", "rise_error", -1.105},
    {"street", "rise", -1.157},
    {"street", "roll", -5.247},
    {"turn", "constant", 0.0286},
    {"turn", "sharpness", 1.7},
    {"turn", "edges", 0.5643},
    {"turn", "rivalry", -9.715},
    {"turn", "share", 1.254},
    {"window", "constant", -3.816},
    {"window", "first_axis", 1.542},
    {"window", "second_axis", 3.134},
    {"window", "weaker_side", 1.731},
    {"window", "pull", -1.402},
    {"window", "repeats", 1.294},
    {"window", "rivalry", -2.984},
    {"window", "out_of_square", -3.768},
}};
// clang-format on

}  // namespace tilt::detail
