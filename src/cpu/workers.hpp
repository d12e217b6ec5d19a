#pragma once

#include <memory>

#include "base/allowance.hpp"

namespace tilt::detail {

/// Runs loops on the calling thread and on the process's one pool of helpers, which has a thread
/// less than there are cores. Callers cut their work into pieces without regard to the thread
/// count, so that results do not depend on it.
class Workers {
 public:
  /// The most that work on a loop. 0 means all cores.
  void set_threads(int threads) { limit_ = threads > 0 ? threads : available_cores(); }
  int threads() const { return limit_; }

  /// Calls `task(0)` … `task(count − 1)`, and waits for them. The first exception ends the loop.
  template <class Task>
  void for_each(int count, const Task& task) {
    run(count, &task,
        [](const void* erased, int piece) { (*static_cast<const Task*>(erased))(piece); });
  }

 private:
  using Invoke = void (*)(const void* task, int piece);
  class Pool;

  void run(int count, const void* task, Invoke invoke);

  int limit_ = 1;
  std::shared_ptr<Pool> pool_;  // From the first loop that needs it. It ends with its last user.
};

}  // namespace tilt::detail
