#pragma once

// Chooses among refined hypotheses, by their confidence and by non-maximum suppression.

#include <vector>

#include "refine/planar_refiner.hpp"

namespace tilt::detail {

/// Chooses planes from answers that come in the order in which a person would name them. A later
/// subject goes first only if it is far likelier.
class Selection {
 public:
  explicit Selection(int wanted) : wanted_(wanted) {}

  /// Whether no further answer could change it.
  bool is_made() const;
  bool is_open_to(const Hypothesis& hypothesis) const;
  /// Whether an unreliable answer with this confidence would be the best so far.
  bool would_settle_for(double confidence) const;

  /// `strength` is that of its hypothesis.
  void consider(Answer answer, double strength = 0);

  /// The reliable planes that do not overlap, or else the likeliest answer.
  std::vector<Result> results() &&;

 private:
  int wanted_;
  bool cancelled_ = false;
  double least_strength_ = 0;  // Of a hint that is still worth trying.
  std::vector<Answer> reliable_;
  std::optional<Result> doubted_;
};

}  // namespace tilt::detail
