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
inline constexpr std::array<FittedWeight, 81> fitted_weights{{
    {Regression::sheet, Feature::constant, -8.848, 1},
    {Regression::sheet, Feature::weakest_side, -2.108, 0.7135},
    {Regression::sheet, Feature::seen, 8.445, 0.6864},
    {Regression::sheet, Feature::stands_out, 2.222, 0.5032},
    {Regression::sheet, Feature::found, 7.51, 0.8205},
    {Regression::sheet, Feature::overrun, -14.12, 0.104},
    {Regression::sheet, Feature::on_frame, -1.083, 0.1046},
    {Regression::sheet, Feature::agreement, -0.7859, 0.4823},
    {Regression::sheet, Feature::area, 1.231, -1.615},
    {Regression::sheet, Feature::margin, -0.4011, -0.8888},
    {Regression::sheet, Feature::unmodelled, -1.438, 0.1113},
    {Regression::sheet, Feature::sharpness, -0.5547, 0.6745},
    {Regression::sheet, Feature::weaker_sharpness, 0.4893, -0.2321},
    {Regression::sheet, Feature::disagreement, -0.3205, -1.302},
    {Regression::scanned_text, Feature::constant, 3.536, 1},
    {Regression::scanned_text, Feature::covered, 0.9092, -0.923},
    {Regression::scanned_text, Feature::ruled, -2.039, 0.5458},
    {Regression::scanned_text, Feature::margin, -1.625, -0.6571},
    {Regression::scanned_text, Feature::sharpness, 0.5234, 0.4341},
    {Regression::scanned_text, Feature::weaker_sharpness, 1.171, -0.7674},
    {Regression::scanned_text, Feature::disagreement, 0.7949, -2.564},
    {Regression::flat_text, Feature::constant, 1.042, 1},
    {Regression::flat_text, Feature::covered, 0.3112, -0.8924},
    {Regression::flat_text, Feature::ruled, -0.3515, 0.5241},
    {Regression::flat_text, Feature::lone_rule, -2.801, 0.1149},
    {Regression::flat_text, Feature::votes, 0.41, 1.158},
    {Regression::flat_text, Feature::second_axis, 1.382, 0.2893},
    {Regression::flat_text, Feature::perspective, -0.3876, 0.6821},
    {Regression::flat_text, Feature::stray, -1.782, 0.5098},
    {Regression::flat_text, Feature::sharpness, 0.1602, 0.6888},
    {Regression::flat_text, Feature::weaker_sharpness, 0.7801, -0.6086},
    {Regression::flat_text, Feature::disagreement, -0.1638, -2.364},
    {Regression::wall, Feature::constant, -2.789, 1},
    {Regression::wall, Feature::verticals, 0.3405, 0.4232},
    {Regression::wall, Feature::wall, 0.5871, -0.7549},
    {Regression::wall, Feature::explained, 4.115, 0.5424},
    {Regression::wall, Feature::rise_error, -1.385, -0.4591},
    {Regression::wall, Feature::rise, -0.9575, 0.854},
    {Regression::wall, Feature::roll, -2.431, 0.07898},
    {Regression::wall, Feature::sharpness, 0.6549, 0.254},
    {Regression::wall, Feature::weaker_sharpness, 0.6733, -0.9049},
    {Regression::wall, Feature::disagreement, -0.2749, -1.385},
    {Regression::given_texture, Feature::constant, -3.91, 1},
    {Regression::given_texture, Feature::first_axis, 1.485, 0.6013},
    {Regression::given_texture, Feature::second_axis, 3.609, 0.4707},
    {Regression::given_texture, Feature::weaker_side, 1.416, 0.7526},
    {Regression::given_texture, Feature::pull, -0.7029, 0.2316},
    {Regression::given_texture, Feature::repeats, 1.474, 0.05012},
    {Regression::given_texture, Feature::rivalry, -3.849, 0.1351},
    {Regression::given_texture, Feature::out_of_square, -3.532, 0.08578},
    {Regression::found_texture, Feature::constant, -3.148, 1},
    {Regression::found_texture, Feature::sharpness, 0.6185, 0.8743},
    {Regression::found_texture, Feature::edges, 0.1896, 2.482},
    {Regression::found_texture, Feature::rivalry, -2.627, 0.1075},
    {Regression::found_texture, Feature::out_of_square, -6.205, 0.2681},
    {Regression::found_texture, Feature::second_axis, 3.06, 0.6213},
    {Regression::found_texture, Feature::shortfall, -0.5512, 0.4449},
    {Regression::found_texture, Feature::share, 1.284, -0.7023},
    {Regression::turned_texture, Feature::constant, 0.2195, 1},
    {Regression::turned_texture, Feature::sharpness, 1.942, 0.434},
    {Regression::turned_texture, Feature::edges, 0.4389, 1.941},
    {Regression::turned_texture, Feature::rivalry, -12.94, 0.08166},
    {Regression::turned_texture, Feature::share, 1.153, -0.8951},
    {Regression::traced_sheet, Feature::constant, -14.48, 1},
    {Regression::traced_sheet, Feature::certainty, 5.699, 0.925},
    {Regression::traced_sheet, Feature::clear_sides, 1.116, 3.801},
    {Regression::traced_sheet, Feature::weakest_side, 6.392, 0.7581},
    {Regression::traced_sheet, Feature::overrun, -2.351, 0.0589},
    {Regression::traced_sheet, Feature::blank, 1.845, 0.7257},
    {Regression::traced_sheet, Feature::print, 0.7877, 0.7258},
    {Regression::traced_sheet, Feature::print_share, 2.034, 0.1901},
    {Regression::traced_sheet, Feature::agreement, 0.08151, 0.7172},
    {Regression::traced_print, Feature::constant, -6.517, 1},
    {Regression::traced_print, Feature::certainty, 2.58, 0.7413},
    {Regression::traced_print, Feature::clear_sides, 0.7685, 2.485},
    {Regression::traced_print, Feature::weakest_side, -0.3325, 0.5885},
    {Regression::traced_print, Feature::overrun, 1.617, 0.06996},
    {Regression::traced_print, Feature::blank, 0.9779, 0.6433},
    {Regression::traced_print, Feature::print, 1.371, 0.6642},
    {Regression::traced_print, Feature::print_share, -0.028, 0.1982},
    {Regression::traced_print, Feature::agreement, 2.67, 0.6532},
}};
// clang-format on

}  // namespace tilt::detail
