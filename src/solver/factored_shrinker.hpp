#pragma once

#include <cstdint>

#include "solver/shrinker.hpp"

namespace tilt::detail {

/// Shrinkage without an SVD. Since ‖A‖∗ = min (‖L‖² + ‖R‖²)/2 over A = LRᵀ, the shrunk matrix is
/// the fixed point of two ridge regressions,
///
///   L = MR(RᵀR + I/μ)⁻¹,   R = MᵀL(LᵀL + I/μ)⁻¹,
///
/// as long as R has more columns than A has rank. One sweep an iteration keeps up with M. Now and
/// then the eigenvalues of RᵀR tell the rank, and R is widened or narrowed to suit it.
template <class T>
class FactoredShrinker final : public Shrinker<T> {
 public:
  FactoredShrinker(Backend<T>& backend, MemorySpace& memory) : backend_(backend), memory_(memory) {}

  /// Call before `prepare`.
  void expect_rank(int rank) { expected_rank_ = rank; }

  void prepare(int rows, int cols, int max_rank) override;
  bool shrink(Ref<T> target, const InnerStatus& last, Ref<T> out) override;
  bool measure() override;
  bool settled() const override { return has_room_; }
  int observe(const InnerStatus& status) override;
  Ref<T> singular_values() override;
  Ref<T> row_space() const override { return factor_; }
  Ref<T> adopt(int width) override;

 private:
  void regress(Ref<T> target, Op op, Ref<T> known, Ref<T> unknown);
  void start_review();
  void finish_review();
  void seed(int spared, double energy);
  int width_for(int rank) const;

  Backend<T>& backend_;
  MemorySpace& memory_;
  Buffer<T> left_{memory_}, right_{memory_}, spare_{memory_}, gram_{memory_}, values_{memory_};
  Ref<T> left_factor_;
  Ref<T> factor_;  // R, in `right_` or `spare_`.
  Ref<T> next_;    // The other of the two.
  int expected_rank_ = 0;
  int max_rank_ = 0;
  int rank_ = 0;
  int sweeps_ = 0;
  int next_review_ = 0;
  bool under_review_ = false;
  bool has_room_ = false;
};

}  // namespace tilt::detail
