#pragma once

#include <algorithm>
#include <atomic>
#include <memory>
#include <utility>

#include "api/cost.hpp"
#include "api/workspace_pool.hpp"
#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "tilt/solver.hpp"

namespace tilt {

/// Lets one call in at a time, and chooses its device.
struct Solver::State {
 public:
  explicit State(Device given) : device(std::move(given)) { device.provider(); }
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { abandon_inherited(user_); }

  /// Calls `task(pool, the name of its device)`.
  template <class Task>
  auto run(const detail::Work& work, int threads, const Task& task) {
    return detail::guarded([&] {
      const Turn turn(*this);
      const bool leased = goes_to_gpu(work);
      const Device& chosen = leased ? *gpu_ : device;
      std::unique_ptr<detail::WorkspacePool>& pool = leased ? gpu_pool_ : own_pool_;
      if (!pool) {
        pool = std::make_unique<detail::WorkspacePool>(chosen);
      }
      const detail::Entered entered(*pool->first().context, threads);
      return task(*pool, chosen.is_gpu() ? chosen.name() : "cpu");
    });
  }

  const Device device;
  int expected_calls = 1;

 private:
  static constexpr int nobody = 0;

  class Turn {
   public:
    explicit Turn(State& state) : state_(state) {
      const int process = detail::this_process();
      const int user = state.user_.exchange(process);
      detail::require(user != process,
                      "the solver is already in a call; use one solver on each thread, and "
                      "another inside a callback");
      state.abandon_inherited(user);
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { state_.user_ = nobody; }

   private:
    State& state_;
  };

  /// After a fork: what is on a GPU, and what one of the parent's threads was in the middle of.
  void abandon_inherited(int user) {
    for (std::unique_ptr<detail::WorkspacePool>* pool : {&own_pool_, &gpu_pool_}) {
      if (*pool && (user != nobody || (*pool)->is_stranded())) {
        detail::abandon(*pool);
        gpu_.reset();
      }
    }
  }

  bool goes_to_gpu(const detail::Work& work) {
    const auto repays = [&](double start_seconds, double throughput) {
      const int repeats = std::max(1, expected_calls / work.windows);
      return detail::gpu_saves_more_than(start_seconds / repeats, work, throughput);
    };
    if (!gpu_) {
      gpu_ = device.provider().lease_gpu(work.needs_gpu, repays);
    }
    return gpu_ && (work.needs_gpu || repays(0, gpu_->provider().throughput()));
  }

  std::atomic<int> user_{nobody};  // The process that is in a call.
  detail::Lease gpu_;              // Only an automatic device grants one.
  // Each is opened by the first call that needs it.
  std::unique_ptr<detail::WorkspacePool> own_pool_;
  std::unique_ptr<detail::WorkspacePool> gpu_pool_;
};

}  // namespace tilt
