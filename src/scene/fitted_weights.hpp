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
    {"found", "constant", -3.034},
    {"found", "sharpness", 0.3835},
    {"found", "edges", 0.4604},
    {"found", "rivalry", -2.242},
    {"found", "out_of_square", -7.278},
    {"found", "second_axis", 2.235},
    {"found", "shortfall", -0.6627},
    {"found", "share", 1.137},
    {"page", "constant", 1.444},
    {"page", "covered", 0.1673},
    {"page", "ruled", -0.4657},
    {"page", "votes", 0.4263},
    {"page", "second_axis", 1.404},
    {"page", "perspective", -0.5944},
    {"page", "stray", -2.284},
    {"scan", "constant", 1.235},
    {"scan", "covered", 1.035},
    {"scan", "ruled", -1.251},
    {"scan", "margin", -1.299},
    {"sheet", "constant", -5.949},
    {"sheet", "weakest_side", 2.567},
    {"sheet", "seen", 6.17},
    {"sheet", "stands_out", 2.55},
    {"sheet", "found", 0.4721},
    {"sheet", "overrun", -11.18},
    {"sheet", "agreement", -1.599},
    {"sheet", "area", 0.7181},
    {"sheet", "margin", -0.7192},
    {"sheet", "unmodelled", -1.047},
    {"street", "constant", -2.454},
    {"street", "verticals", 0.06175},
    {"street", "wall", 0.8847},
    {"street", "explained", 4.907},
    {"street", "rise_error", -1.618},
    {"street", "rise", -0.9695},
    {"street", "roll", -5.822},
    {"turn", "constant", -0.04951},
    {"turn", "sharpness", 1.83},
    {"turn", "edges", 0.6648},
    {"turn", "rivalry", -12.17},
    {"turn", "share", 1.074},
    {"window", "constant", -3.995},
    {"window", "first_axis", 1.844},
    {"window", "second_axis", 3.326},
    {"window", "weaker_side", 1.378},
    {"window", "pull", -0.5489},
    {"window", "repeats", 1.001},
    {"window", "rivalry", -3.558},
    {"window", "out_of_square", -3.397},
}};
// clang-format on

}  // namespace tilt::detail
