#pragma once

// Chooses among refined hypotheses, by their confidence and by non-maximum suppression.

#include <vector>

#include "detect/texture/region_growing.hpp"
#include "refine/planar_refiner.hpp"

namespace tilt::detail {

/// Chooses planes from answers that come in the order in which a person would name them. A later
/// subject goes first only if it is far likelier. bench/accuracy/logistic.py has the same rule,
/// though it tries every guess.
class Selection {
 public:
  explicit Selection(int wanted) : wanted_(wanted) {}

  /// Whether no further answer could change it.
  bool is_made() const;
  bool is_open_to(const PlaneGuess& guess) const;
  /// Whether an unreliable answer with this confidence would be the best so far.
  bool would_settle_for(double confidence) const;

  /// `score` is that of the guess that it comes from, if any.
  void consider(Answer answer, double score = 0);

  /// The reliable planes that do not overlap, or else the likeliest answer, with no outline.
  std::vector<Result> results() &&;

 private:
  int wanted_;
  bool cancelled_ = false;
  double least_score_ = 0;  // Of a guess that is still worth trying.
  std::vector<Answer> reliable_;
  std::optional<Result> doubted_;
};

}  // namespace tilt::detail
