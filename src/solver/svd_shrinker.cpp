#include "solver/svd_shrinker.hpp"

#include <cmath>

namespace tilt::detail {
namespace {

/// The paper asks that M has moved little; here that is beside the threshold 1/μ, so that it holds
/// at any scale. Errors add up from step to step, so what the last SVD missed must be small too.
bool suits_warm_step(const InnerStatus& last, int cols, bool is_rough) {
  const double unit2 = cols / (last.mu * last.mu);  // The most that ‖Y/μ‖² can be.
  const double move2 = last.target_change2;
  if (is_rough) {  // The solve will stop with a residual of about a tenth of the unit.
    return move2 > 0 && move2 < unit2 && last.svd_residual2 < unit2 / 100;
  }
  return move2 > 0 && move2 < unit2 / 16 && last.svd_residual2 < move2;
}

}  // namespace

template <class T>
void SvdShrinker<T>::prepare(int rows, int cols, int max_rank) {
  backend_.reserve(rows, cols, Factorisations::svd);
  svd_ = {u_.shape(rows, cols), sigma_.shape(cols, 1), v_.shape(cols, cols)};
  scaled_ = scaled_u_.shape(rows, max_rank);
  if (warm_step_) {
    warm_.prepare(rows, cols);
  }
}

template <class T>
bool SvdShrinker<T>::shrink(Ref<T> target, const InnerStatus& last, Ref<T> out) {
  // Rounding wears away U's and V's orthogonality unseen.
  const int longest_run = is_rough_ ? 50 : 10;
  const bool warm =
      warm_step_ && warm_run_ < longest_run && suits_warm_step(last, target.cols, is_rough_);
  warm_run_ = warm ? warm_run_ + 1 : 0;
  if (warm) {
    warm_.step(target, *warm_step_, svd_);
  } else {
    backend_.svd(target, svd_.u, svd_.sigma, svd_.v);
  }
  const int live = backend_.shrink_columns(svd_.u.columns(0, scaled_.cols), svd_.sigma, scaled_);
  backend_.multiply(1, scaled_.columns(0, live), Op::plain, svd_.v.columns(0, live), Op::transposed,
                    0, out);
  if (warm) {
    warm_.measure_residual(target, svd_);
  }
  return !warm;
}

template class SvdShrinker<float>;
template class SvdShrinker<double>;

}  // namespace tilt::detail
