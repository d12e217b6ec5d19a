#include "solver/factored_shrinker.hpp"

#include <algorithm>
#include <utility>

namespace tilt::detail {
namespace {

/// Columns beyond the rank, in which a new direction can grow.
int margin(int rank) { return std::clamp(rank / 8, 4, 8 + rank / 16); }

}  // namespace

template <class T>
int FactoredShrinker<T>::width_for(int rank) const {
  return std::min(max_rank_, (rank + margin(rank) + 7) / 8 * 8);  // Products like whole vectors.
}

template <class T>
void FactoredShrinker<T>::prepare(int rows, int cols, int max_rank) {
  max_rank_ = max_rank;
  backend_.reserve(rows, max_rank, Factorisations::factored);
  left_.shape(rows, max_rank);
  gram_.shape(cols, cols);
  values_.shape(cols, 1);
  next_ = spare_.shape(cols, cols);
  factor_ = right_.shape(cols, cols);
  factor_.cols = width_for(expected_rank_);
  memory_.zero(factor_);
  rank_ = sweeps_ = 0;
  next_review_ = 3;
  under_review_ = false;
  has_room_ = factor_.cols == max_rank;
}

template <class T>
Ref<T> FactoredShrinker<T>::adopt(int width) {
  factor_.cols = width;
  has_room_ = width == max_rank_;
  sweeps_ = 1;
  return factor_;
}

template <class T>
bool FactoredShrinker<T>::shrink(Ref<T> target, const InnerStatus& /*last*/, Ref<T> out) {
  if (sweeps_ == 0) {
    seed(0, 1);
  } else if (under_review_) {
    finish_review();
  }
  left_factor_ = left_.shape(target.rows, factor_.cols);
  regress(target, Op::plain, factor_, left_factor_);
  regress(target, Op::transposed, left_factor_, factor_);
  backend_.multiply(1, left_factor_, Op::plain, factor_, Op::transposed, 0, out);
  ++sweeps_;
  return false;
}

template <class T>
bool FactoredShrinker<T>::measure() {
  backend_.measure_factors(left_factor_, factor_);
  if (sweeps_ < next_review_) {
    return false;
  }
  start_review();
  return factor_.cols == factor_.rows;
}

// At the fixed point RᵀR has the singular values of LRᵀ as its eigenvalues.
template <class T>
Ref<T> FactoredShrinker<T>::singular_values() {
  if (!under_review_) {
    start_review();
    under_review_ = false;
  }
  return values_.shape(factor_.cols, 1);
}

template <class T>
void FactoredShrinker<T>::regress(Ref<T> target, Op op, Ref<T> known, Ref<T> unknown) {
  const Ref<T> gram = gram_.shape(known.cols, known.cols);
  backend_.multiply(1, target, op, known, Op::plain, 0, unknown);
  backend_.gram(known, gram);
  backend_.divide_by_ridge(unknown, gram);
}

// A review spans two iterations, because the host learns the rank only from the status.
template <class T>
void FactoredShrinker<T>::start_review() {
  const Ref<T> gram = gram_.shape(factor_.cols, factor_.cols);
  const Ref<T> values = values_.shape(factor_.cols, 1);
  backend_.gram(factor_, gram);
  backend_.eigen(gram, values);
  backend_.count_rank(values);
  under_review_ = true;
}

template <class T>
int FactoredShrinker<T>::observe(const InnerStatus& status) {
  if (under_review_) {
    rank_ = status.rank;
    has_room_ = rank_ + margin(rank_) / 2 <= factor_.cols || factor_.cols == max_rank_;
  }
  return rank_;
}

template <class T>
void FactoredShrinker<T>::finish_review() {
  const int width = factor_.cols;
  const int new_width = width_for(has_room_ ? rank_ : rank_ + rank_ / 2);
  const int kept = std::min(width, new_width);
  const int added = new_width - kept;
  // R turns to its eigenvectors, the weakest first, behind the new columns.
  next_.cols = new_width;
  memory_.zero(next_.columns(0, added));
  backend_.multiply(1, factor_, Op::plain, gram_.shape(width, width).columns(width - kept, kept),
                    Op::plain, 0, next_.columns(added, kept));
  std::swap(factor_, next_);
  // A column that has died out would take long to come back unaided.
  seed(rank_, has_room_ ? live_share / 16 : live_share);
  // A review costs width³ and a sweep only width, so a wide R is reviewed less often.
  const int interval = std::max(8, 24 * new_width / factor_.rows);
  next_review_ = sweeps_ + (has_room_ ? std::max(interval, sweeps_) : 3);
  under_review_ = false;
}

/// Adds noise to all but the last `spared` columns.
template <class T>
void FactoredShrinker<T>::seed(int spared, double energy) {
  if (spared < factor_.cols) {
    backend_.add_noise(factor_.columns(0, factor_.cols - spared), energy,
                       static_cast<std::uint32_t>(sweeps_) << 24U);
  }
}

template class FactoredShrinker<float>;
template class FactoredShrinker<double>;

}  // namespace tilt::detail
