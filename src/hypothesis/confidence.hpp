#pragma once

// The chance that an answer is right, by logistic regression on a few of its features.
// bench/accuracy/fit.py fits the weights, and reads the names of these two enumerations.

#include <vector>

namespace tilt::detail {

inline constexpr double reliable_from = 0.5;
inline constexpr double usually_sure_from = 0.85;  // Beyond it, a better answer is seldom found.

/// Each has features and weights of its own.
enum class Regression {
  sheet,
  scanned_text,  // Under the model `euclidean`.
  flat_text,     // Under the others, where it must also show that it has no perspective.
  wall,
  given_texture,
  found_texture,
  turned_texture,  // Given or found, under the model `euclidean`.
  traced_sheet,    // Paper of any shape, with a closed outline.
  traced_print,    // The same with none. It takes for granted that there is paper.
  paper,           // That there is, by the same features.
};

/// Each is defined where it is measured.
enum class Feature {
  constant,
  // detect/sheet/sheet.cpp
  weakest_side,
  seen,
  stands_out,
  found,
  overrun,
  on_frame,
  agreement,
  area,
  margin,
  unmodelled,
  // detect/text/page.cpp
  covered,
  ruled,
  lone_rule,
  votes,
  perspective,
  stray,
  // detect/facade/walls.cpp
  verticals,
  wall,
  explained,
  rise_error,
  rise,
  roll,
  // refine/window_scores.cpp
  sharpness,
  edges,
  rivalry,
  out_of_square,
  first_axis,
  second_axis,
  shortfall,
  share,
  weaker_side,
  pull,
  repeats,
  disagreement,
  weaker_sharpness,
  // paper/surface.cpp
  certainty,
  // paper/page_signs.cpp
  blank,
  print,
  print_share,
  clear_sides,
  // paper/material.cpp
  even,
  clean,
  lettered,
  squareness,
  clutter,
  taper,
};

struct Measurement {
  Feature feature;
  double value = 0;
};

/// A feature that has not been measured yet counts as its mean. With none, this is 0.
double probability_by(Regression regression, const std::vector<Measurement>& values);

struct FeatureVector {
  Regression regression = Regression::given_texture;
  std::vector<Measurement> values{};
  /// The probability from which to look no further.
  double sure_from = usually_sure_from;

  double probability() const;
  bool is_reliable() const { return probability() >= reliable_from; }
  bool is_sure() const { return probability() >= sure_from; }
};

}  // namespace tilt::detail
