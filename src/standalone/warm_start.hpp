#pragma once

#include <cmath>
#include <string>

#include "solver/inner_loop.hpp"
#include "standalone/problem_checks.hpp"
#include "standalone/scaling.hpp"
#include "standalone/transfers.hpp"

namespace tilt::detail {

/// An earlier result, on its way into the inner loop. `turn` takes its matrices to the loop's
/// shape.
template <class T>
class WarmStart {
 public:
  WarmStart(Backend<T>& backend, MemorySpace& memory, const InnerResult<T>& start, Op turn,
            const Units& units)
      : backend_(backend),
        turn_(turn),
        unit_(1 / units.scale()),
        limit_(units.limit()),
        low_rank_(memory, either(start.low_rank, start.on_device.low_rank), name),
        sparse_(memory, either(start.sparse, start.on_device.sparse), name),
        multiplier_(memory, either(start.multiplier, start.on_device.multiplier), name),
        factor_(memory, either(start.factor, start.on_device.factor), name) {}

  bool has_factor() const { return factor_.view().cols > 0; }

  /// ‖D + JΔτ − A − E‖: how far the problem has moved. `problem` has the earlier Δτ.
  double drift(const MovedData<T>& problem) {
    const Drift<T> job{problem, turned(low_rank_), turned(sparse_), unit_, limit_};
    const Tally tally = backend_.for_each_entry(problem.data.rows, problem.data.cols, job);
    return std::sqrt(tally.sums[Drift<T>::squares]);
  }

  /// Into a loop that is prepared; returns the norm of A. A method that starts cold forgets the
  /// matrices, but they are checked all the same.
  double load(InnerLoop<T>& loop, Mask mask, double noise_level) {
    const Iterate<T>& x = loop.iterate();
    take({turned(multiplier_), strided(x.multiplier)});
    take({turned(sparse_), strided(x.target), unit_, limit_, mask});
    const Tally of_a = take({turned(low_rank_), strided(x.shrunk), unit_});
    if (!x.sparse.empty()) {
      // The loop's E holds −A where D is missing, and N = −τY.
      take({turned(low_rank_), strided(x.sparse), unit_, HUGE_VAL, mask});
      backend_.add_scaled(-1, x.shrunk, 1, x.sparse);
      backend_.add_scaled(1, x.target, 1, x.sparse);
      backend_.add_scaled(static_cast<T>(-noise_level), x.multiplier, 1, x.sparse);
      backend_.add_scaled(1, x.shrunk, 0, x.low_rank);
    }
    const Ref<T> room = has_factor() ? loop.adopt_row_space(factor_.view().cols) : Ref<T>{};
    if (!room.empty()) {
      take({factor_.view(), strided(room), std::sqrt(unit_)});
    }
    return std::sqrt(of_a.sums[Load<T>::squares]);
  }

 private:
  static constexpr const char* name = "the warm start";

  Strided<const T> turned(const Borrowed<T>& matrix) const { return matrix.view().after(turn_); }
  Tally take(const Load<T>& job) { return take_in(backend_, job, name); }

  Backend<T>& backend_;
  Op turn_;
  double unit_, limit_;
  Borrowed<T> low_rank_, sparse_, multiplier_, factor_;
};

}  // namespace tilt::detail
