#pragma once

#include "backend/backend.hpp"

namespace tilt::detail {

/// A way to shrink singular values by 1/μ, which may carry state from one iteration to the next.
template <class T>
class Shrinker {
 public:
  virtual ~Shrinker() = default;

  /// Makes room for rows × cols, rows ≥ cols, and forgets the last matrix. It will keep at most
  /// `max_rank` ≤ cols singular values.
  virtual void prepare(int rows, int cols, int max_rank) = 0;

  /// `last` is the status that the host read last: all zero at first, unless a series goes on.
  /// Returns whether it took a factorisation of the whole matrix.
  virtual bool shrink(Ref<T> target, const InnerStatus& last, Ref<T> out) = 0;

  /// Completes the status after a `shrink`, if the host is going to read it. Returns whether that
  /// took a factorisation of the whole matrix.
  virtual bool measure() { return false; }

  /// Sees each status that the host reads, and returns the rank as far as it is known.
  virtual int observe(const InnerStatus& status) { return status.rank; }

  /// Of the last target or, for factors, of the last result with some zeros left out. In any order.
  virtual Ref<T> singular_values() = 0;

  /// Columns that span the rows of the last result. They need not be orthonormal.
  virtual Ref<T> row_space() const = 0;

  /// After `prepare`: room for an earlier `row_space` to start from; empty if it has no use for
  /// one.
  virtual Ref<T> adopt(int /*width*/) { return {}; }

  /// False while the shrinkage may be off in a way that the residuals do not show.
  virtual bool settled() const { return true; }
};

}  // namespace tilt::detail
