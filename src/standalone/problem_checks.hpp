#pragma once

// What can be refused without reading a matrix.

#include "tilt/inner.hpp"

namespace tilt::detail {

template <class T>
void check_problem(const InnerProblem<T>& problem, const InnerOptions& options,
                   const InnerResult<T>* warm_start);

/// A matrix of a result, wherever it lies.
template <class T>
MatrixView<T> either(const Matrix<T>& on_host, const MatrixView<T>& on_device) {
  return on_device.data != nullptr ? on_device : on_host.view();
}

}  // namespace tilt::detail
