#pragma once

#include "backend/context.hpp"
#include "tilt/inner.hpp"

namespace tilt::detail {

/// The public inner problem: brings it to the inner loop's form, solves it, and translates back.
/// It has passed `check_problem`.
template <class T>
InnerResult<T> solve_standalone(Context& context, const InnerProblem<T>& problem,
                                const InnerOptions& options, const InnerResult<T>* warm_start);

}  // namespace tilt::detail
