#pragma once

#include <optional>

#include "solver/shrinker.hpp"
#include "solver/warm_svd.hpp"

namespace tilt::detail {

/// U·shrink(Σ)·Vᵀ from a full SVD or, where M has moved little, from the last SVD moved after it.
template <class T>
class SvdShrinker final : public Shrinker<T> {
 public:
  SvdShrinker(Backend<T>& backend, MemorySpace& memory)
      : backend_(backend), memory_(memory), warm_(backend, memory) {}

  /// Call before `prepare`. Without a step, every SVD is a full one. A rough solve bears more
  /// error.
  void set_warm_step(std::optional<SvdStep> step, bool is_rough) {
    warm_step_ = step;
    is_rough_ = is_rough;
  }

  void prepare(int rows, int cols, int max_rank) override;
  bool shrink(Ref<T> target, const InnerStatus& last, Ref<T> out) override;
  Ref<T> singular_values() override { return svd_.sigma; }
  Ref<T> row_space() const override { return svd_.v.columns(0, scaled_.cols); }

 private:
  Backend<T>& backend_;
  MemorySpace& memory_;
  WarmSvd<T> warm_;
  std::optional<SvdStep> warm_step_;
  Buffer<T> u_{memory_}, sigma_{memory_}, v_{memory_}, scaled_u_{memory_};
  Svd<T> svd_;
  Ref<T> scaled_;  // A column for each singular value that may be kept.
  int warm_run_ = 0;
  bool is_rough_ = false;
};

}  // namespace tilt::detail
