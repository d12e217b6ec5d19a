#pragma once

#include "solver/shrinker.hpp"

namespace tilt::detail {

/// Shrinkage within a subspace a little wider than the rank, which follows M by one step of
/// subspace iteration each time:
///
///   U = orth(MV),   MᵀU = V′ΣPᵀ,   S = UP·shrink(Σ)·V′ᵀ.
///
/// Unlike factors, it takes up a singular value as soon as that passes the threshold. But each step
/// has two small SVDs, so the subspace must be narrow.
template <class T>
class SubspaceShrinker final : public Shrinker<T> {
 public:
  SubspaceShrinker(Backend<T>& backend, MemorySpace& memory) : backend_(backend), memory_(memory) {}

  /// Up to this width the SVDs cost no more than the products. A tall matrix has no such limit.
  static int widest(int rows, int cols);
  static constexpr int first_width = 24;

  void prepare(int rows, int cols, int max_rank) override;
  bool shrink(Ref<T> target, const InnerStatus& last, Ref<T> out) override;
  int observe(const InnerStatus& status) override;
  bool settled() const override { return has_room_; }
  Ref<T> singular_values() override { return {sigma_, basis_.cols, 1}; }
  Ref<T> row_space() const override { return basis_; }
  Ref<T> adopt(int width) override;

  /// Whether the rank calls for more than the `widest` subspace.
  bool is_outgrown() const { return !has_room_ && basis_.cols == widest_; }
  /// V·√shrink(Σ), which is the R of balanced factors. `out` is as wide as the subspace.
  void write_factor(double mu, Ref<T> out);

 private:
  void resize(double mu);

  Backend<T>& backend_;
  MemorySpace& memory_;
  Buffer<T> left_{memory_}, right_{memory_}, small_{memory_};
  Ref<T> basis_;  // V.
  T* sigma_ = nullptr;
  int max_rank_ = 0;
  int widest_ = 0;
  int next_width_ = 0;
  int rank_ = 0;
  int steps_ = 0;
  bool has_room_ = true;
};

}  // namespace tilt::detail
