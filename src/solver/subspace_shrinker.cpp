#include "solver/subspace_shrinker.hpp"

#include <algorithm>
#include <cmath>

namespace tilt::detail {
namespace {

// Directions beyond the rank. They show when it rises, and speed the others' convergence.
constexpr int least_spare = 5;

int whole_vectors(int width) { return (width + 7) / 8 * 8; }  // Products like them.

}  // namespace

template <class T>
int SubspaceShrinker<T>::widest(int rows, int cols) {
  return std::min(cols, static_cast<int>(std::sqrt(1.0 * rows * cols) / 4));
}

template <class T>
void SubspaceShrinker<T>::prepare(int rows, int cols, int max_rank) {
  max_rank_ = max_rank;
  widest_ = std::min(widest(rows, cols), whole_vectors(max_rank + least_spare));
  backend_.reserve(rows, widest_, Factorisations::right_vectors);
  backend_.reserve(cols, widest_, Factorisations::svd);
  left_.shape(rows, widest_);
  basis_ = right_.shape(cols, 3 * widest_).columns(0, 0);
  sigma_ = small_.shape(widest_, 3 * widest_ + 1).data;
  next_width_ = std::min(widest_, std::max(first_width, whole_vectors(cols / 32)));
  rank_ = steps_ = 0;
  has_room_ = true;
}

template <class T>
Ref<T> SubspaceShrinker<T>::adopt(int width) {
  basis_.cols = next_width_ = std::min(width, widest_);
  return basis_;
}

/// New columns are noise of about unit length. They are made orthogonal to the others, or the
/// rounding of the strongest direction would drown the weak ones that they are to find.
template <class T>
void SubspaceShrinker<T>::resize(double mu) {
  const Ref<T> known = basis_;
  const Ref<T> added = basis_.columns(known.cols, std::max(0, next_width_ - known.cols));
  basis_.cols = next_width_;
  if (added.empty()) {
    return;
  }
  memory_.zero(added);
  backend_.add_noise(added, mu > 0 ? mu : 1, static_cast<std::uint32_t>(steps_) << 24U);
  if (!known.empty()) {
    const Ref<T> overlap{sigma_, known.cols, added.cols};
    backend_.multiply(1, known, Op::transposed, added, Op::plain, 0, overlap);
    backend_.multiply(-1, known, Op::plain, overlap, Op::plain, 1, added);
  }
}

// U is kept as MV·whitening, which saves two products with a tall matrix.
template <class T>
bool SubspaceShrinker<T>::shrink(Ref<T> target, const InnerStatus& last, Ref<T> out) {
  resize(last.mu);
  const int width = basis_.cols;
  const Ref<T> sigma = singular_values();
  const Ref<T> image = left_.shape(target.rows, width);
  const Ref<T> first = basis_.columns(width, width);
  const Ref<T> second = basis_.columns(2 * width, width);
  const Ref<T> turn{sigma_ + width, width, width};
  const Ref<T> whitening = turn.columns(width, width);
  const Ref<T> kept = turn.columns(2 * width, std::min(width, max_rank_));

  backend_.multiply(1, target, Op::plain, basis_, Op::plain, 0, image);
  backend_.svd(image, {}, sigma, turn);
  backend_.for_each_entry(width, width,
                          ScaleColumns<T>{strided(turn), strided(whitening), sigma.data, true});
  backend_.multiply(1, target, Op::transposed, image, Op::plain, 0, first);
  backend_.multiply(1, first, Op::plain, whitening, Op::plain, 0, second);
  backend_.svd(second, basis_, sigma, turn);

  const int live = backend_.shrink_columns(turn.columns(0, kept.cols), sigma, kept);
  const Ref<T> mix = turn.columns(0, live);
  backend_.multiply(1, whitening, Op::plain, kept.columns(0, live), Op::plain, 0, mix);
  backend_.multiply(1, basis_.columns(0, live), Op::plain, mix, Op::transposed, 0, first);
  backend_.multiply(1, image, Op::plain, first, Op::transposed, 0, out);
  ++steps_;
  return false;
}

template <class T>
int SubspaceShrinker<T>::observe(const InnerStatus& status) {
  const int rise = steps_ > 1 ? status.rank - rank_ : 0;
  rank_ = status.rank;
  has_room_ = rank_ < basis_.cols || rank_ == max_rank_;
  const int wanted = has_room_ ? rank_ + std::max(least_spare, 2 * rise) : 2 * rank_;
  next_width_ = std::min(widest_, whole_vectors(wanted));
  return rank_;
}

template <class T>
void SubspaceShrinker<T>::write_factor(double mu, Ref<T> out) {
  std::vector<T> scales = memory_.download(singular_values());
  for (T& scale : scales) {
    scale = std::sqrt(detail::shrink(scale, static_cast<T>(1 / mu)));
  }
  memory_.upload(scales, singular_values());
  backend_.for_each_entry(out.rows, out.cols,
                          ScaleColumns<T>{strided(basis_), strided(out), sigma_, false});
}

template class SubspaceShrinker<float>;
template class SubspaceShrinker<double>;

}  // namespace tilt::detail
