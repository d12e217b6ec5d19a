#include "solver/local_fit.hpp"

namespace tilt::detail {

template <class T>
Ref<T> LocalFit<T>::start(Ref<T> data, const LocalJacobian<T>& jacobian) {
  basis_ = {};
  if (jacobian.basis.empty()) {
    return data;
  }
  const auto runs = static_cast<int>(data.size() / jacobian.basis.rows);
  const int count = jacobian.basis.cols;
  const Ref<T> room = coefficients_.shape(count + jacobian.ties.cols, 1);
  basis_ = {jacobian.basis, room.reshaped(count / runs, runs)};
  shared_ = {room.data + count, jacobian.ties.cols, 1};
  ties_ = jacobian.ties;
  data_ = data;
  const Ref<T> moved = moved_.shape(data.rows, data.cols);
  backend_.add_scaled(1, data, 0, moved);
  return moved;
}

template <class T>
void LocalFit<T>::project(const Iterate<T>& x, Projected what) {
  backend_.project_locally(basis_,
                           {what, data_.data, x.low_rank.data, x.sparse.data, x.multiplier.data});
  if (!ties_.empty()) {
    const Ref<T> all = basis_.coefficients.reshaped(ties_.rows, 1);
    backend_.multiply(1, ties_, Op::transposed, all, Op::plain, 0, shared_);
    backend_.multiply(1, ties_, Op::plain, shared_, Op::plain, 0, all);
  }
}

template <class T>
void LocalFit<T>::refit(const Iterate<T>& x, Projected what) {
  if (!basis_.columns.empty()) {
    project(x, what);
    backend_.add_locally(basis_, data_, 1, x.data);
  }
}

template <class T>
void LocalFit<T>::project_multiplier(const Iterate<T>& x) {
  if (!basis_.columns.empty()) {
    project(x, Projected::multiplier);
    backend_.add_locally(basis_, x.multiplier, -1, x.multiplier);
  }
}

template <class T>
void LocalFit<T>::request() {
  memory_.request(basis_.coefficients, on_host_);
}

template class LocalFit<float>;
template class LocalFit<double>;

}  // namespace tilt::detail
