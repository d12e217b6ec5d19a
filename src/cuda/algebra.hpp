#pragma once

// Dense algebra for the running task, as `Backend` describes it. What is small becomes a step,
// which shares its launch with other tasks, and the rest goes to cuBLAS or cuSOLVER.

#include "cuda/dense.hpp"
#include "cuda/scheduler.hpp"

namespace tilt::cuda {

template <class T>
class Algebra {
 public:
  Algebra(Libraries& libraries, detail::MemorySpace& memory, Scheduler& scheduler)
      : scheduler_(scheduler), tuning_(scheduler.tuning()), dense_(libraries, memory) {}

  void reserve_for_eigen(int order);
  void reserve_for_ridge(int rows, int cols);

  void multiply(T alpha, Ref<T> a, Op op_a, Ref<T> b, Op op_b, T beta, Ref<T> out);
  /// In full: cuBLAS's syrk would do half the work, but takes up to eight times as long.
  void gram(Ref<T> a, Ref<T> out) { multiply(1, a, Op::transposed, a, Op::plain, 0, out); }
  /// A failure sets that flag, which is in device memory.
  void eigen(Ref<T> symmetric, Ref<T> values, int* failed);
  void divide_by_ridge(Ref<T> x, Ref<T> gram);

  /// Adds work(dense()) as a call, whose factorisations report failure in `failed`.
  template <class Work>
  void call(int* failed, const Work& work) {
    scheduler_.call([this, work, failed] {
      dense_.report_to(failed);
      work(dense_);
    });
  }
  /// The same for the task's status.
  template <class Work>
  void call(const Work& work) {
    call(&scheduler_.status()->failed, work);
  }

  /// Only for use inside a call. Calls run one at a time, so one workspace serves them all.
  Dense<T>& dense() { return dense_; }

 private:
  bool has_own_eigen(int order) const;
  bool has_own_ridge(int order) const;

  Scheduler& scheduler_;
  const Tuning& tuning_;
  Dense<T> dense_;
};

}  // namespace tilt::cuda
