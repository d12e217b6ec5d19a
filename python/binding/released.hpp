#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <chrono>
#include <optional>
#include <thread>

#include "interpreter_lock.hpp"

namespace tilt::python {

/// Runs work without the interpreter's lock, and lets Ctrl-C stop it.
class Released {
 public:
  /// For any thread of the work. Python handles signals only on its main one.
  bool should_stop() {
    // Taking the lock can cost 5 ms where other threads are busy, so a short call never does.
    constexpr std::chrono::milliseconds interval{100};
    if (!stopped_ && std::this_thread::get_id() == caller_ && Clock::now() - asked_ > interval) {
      const Locked lock;
      if (PyErr_CheckSignals() != 0) {
        raised_.emplace();
        stopped_ = true;
      }
      asked_ = Clock::now();
    }
    return stopped_;
  }

  /// Raises what a signal's handler raised.
  void check() {
    if (raised_) {
      throw std::move(*raised_);
    }
  }

  template <class Work>
  auto run(const Work& work) {
    auto outcome = [&] {
      const Unlocked unlocked;
      return work();
    }();
    check();
    return outcome;
  }

 private:
  using Clock = std::chrono::steady_clock;

  std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point asked_ = Clock::now();
  std::atomic<bool> stopped_ = false;
  std::optional<nanobind::python_error> raised_;
};

}  // namespace tilt::python
