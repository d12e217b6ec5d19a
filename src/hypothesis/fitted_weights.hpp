#pragma once

// Written by bench/accuracy/fit.py. Run that again when a feature changes.

#include <array>

#include "hypothesis/confidence.hpp"

namespace tilt::detail {

/// What a unit of the feature adds to the log of the odds that the answer is right.
struct FittedWeight {
  Regression regression;
  Feature feature;
  double weight;
  double mean;  ///< Of the feature, over the answers of the fit.
};

// clang-format off
inline constexpr std::array<FittedWeight, 63> fitted_weights{{
    {Regression::sheet, Feature::constant, -8.486, 1},
    {Regression::sheet, Feature::weakest_side, -2.213, 0.7518},
    {Regression::sheet, Feature::seen, 4.813, 0.7222},
    {Regression::sheet, Feature::stands_out, 3.11, 0.5438},
    {Regression::sheet, Feature::found, 10.13, 0.8523},
    {Regression::sheet, Feature::overrun, -13.89, 0.0975},
    {Regression::sheet, Feature::on_frame, -0.96, 0.1058},
    {Regression::sheet, Feature::agreement, -1.17, 0.5259},
    {Regression::sheet, Feature::area, 1.134, -1.499},
    {Regression::sheet, Feature::margin, -0.02529, -1.102},
    {Regression::sheet, Feature::unmodelled, -1.602, 0.1133},
    {Regression::sheet, Feature::sharpness, -0.8844, 0.9269},
    {Regression::sheet, Feature::weaker_sharpness, 0.9558, -0.03147},
    {Regression::sheet, Feature::disagreement, -0.6759, -1.383},
    {Regression::scanned_text, Feature::constant, 3.953, 1},
    {Regression::scanned_text, Feature::covered, 0.9113, -0.8867},
    {Regression::scanned_text, Feature::ruled, -1.788, 0.4304},
    {Regression::scanned_text, Feature::margin, -0.9282, -0.8465},
    {Regression::scanned_text, Feature::sharpness, 0.7196, 0.4865},
    {Regression::scanned_text, Feature::weaker_sharpness, 1.318, -0.6976},
    {Regression::scanned_text, Feature::disagreement, 0.4981, -2.541},
    {Regression::flat_text, Feature::constant, 0.632, 1},
    {Regression::flat_text, Feature::covered, -0.07804, -0.8402},
    {Regression::flat_text, Feature::ruled, 0.2021, 0.3288},
    {Regression::flat_text, Feature::lone_rule, -1.823, 0.05765},
    {Regression::flat_text, Feature::votes, 0.4749, 1.375},
    {Regression::flat_text, Feature::second_axis, 0.6563, 0.3209},
    {Regression::flat_text, Feature::perspective, -0.5707, 0.7223},
    {Regression::flat_text, Feature::stray, -1.391, 0.4821},
    {Regression::flat_text, Feature::sharpness, 0.2035, 0.7535},
    {Regression::flat_text, Feature::weaker_sharpness, 0.7818, -0.4897},
    {Regression::flat_text, Feature::disagreement, -0.2361, -2.339},
    {Regression::wall, Feature::constant, -2.17, 1},
    {Regression::wall, Feature::verticals, 0.2383, 0.6906},
    {Regression::wall, Feature::wall, 0.5771, -0.3831},
    {Regression::wall, Feature::explained, 4.052, 0.5702},
    {Regression::wall, Feature::rise_error, -1.312, -0.5527},
    {Regression::wall, Feature::rise, -0.9623, 0.7674},
    {Regression::wall, Feature::roll, -3.408, 0.07981},
    {Regression::wall, Feature::sharpness, 0.4666, 0.485},
    {Regression::wall, Feature::weaker_sharpness, 0.7518, -0.8066},
    {Regression::wall, Feature::disagreement, -0.2385, -1.444},
    {Regression::given_texture, Feature::constant, -4.035, 1},
    {Regression::given_texture, Feature::first_axis, 1.606, 0.6005},
    {Regression::given_texture, Feature::second_axis, 3.6, 0.468},
    {Regression::given_texture, Feature::weaker_side, 1.452, 0.7436},
    {Regression::given_texture, Feature::pull, -0.6523, 0.2261},
    {Regression::given_texture, Feature::repeats, 1.466, 0.05128},
    {Regression::given_texture, Feature::rivalry, -3.801, 0.1342},
    {Regression::given_texture, Feature::out_of_square, -3.489, 0.08765},
    {Regression::found_texture, Feature::constant, -3.193, 1},
    {Regression::found_texture, Feature::sharpness, 0.3913, 1.118},
    {Regression::found_texture, Feature::edges, 0.3591, 2.778},
    {Regression::found_texture, Feature::rivalry, -2.398, 0.09644},
    {Regression::found_texture, Feature::out_of_square, -7.272, 0.2161},
    {Regression::found_texture, Feature::second_axis, 3.023, 0.7423},
    {Regression::found_texture, Feature::shortfall, -0.6452, 0.3871},
    {Regression::found_texture, Feature::share, 1.192, -0.6404},
    {Regression::turned_texture, Feature::constant, -0.1157, 1},
    {Regression::turned_texture, Feature::sharpness, 2.011, 0.4459},
    {Regression::turned_texture, Feature::edges, 0.6102, 1.955},
    {Regression::turned_texture, Feature::rivalry, -11.47, 0.08005},
    {Regression::turned_texture, Feature::share, 1.114, -0.8312},
}};
// clang-format on

}  // namespace tilt::detail
