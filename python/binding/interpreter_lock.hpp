#pragma once

// Once the interpreter has begun to end, Python kills a daemon thread that asks for its lock, by an
// unwinding that C++ cannot let through. Such a thread waits here for the process's end instead.

#include <Python.h>

#include <chrono>
#include <thread>

namespace tilt::python {

template <class Ask>
[[gnu::noinline]] void ask_or_wait_for_ever(const Ask& ask) {
  struct Wait {
    bool is_killed = true;
    ~Wait() {
      while (is_killed) {  // NOLINT(bugprone-infinite-loop)
        std::this_thread::sleep_for(std::chrono::hours(1));
      }
    }
  } wait;
  ask();
  wait.is_killed = false;
}

class Locked {
 public:
  Locked() {
    ask_or_wait_for_ever([this] { state_ = PyGILState_Ensure(); });
  }
  Locked(const Locked&) = delete;
  Locked& operator=(const Locked&) = delete;
  ~Locked() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_{};
};

class Unlocked {
 public:
  Unlocked() = default;
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked() {
    ask_or_wait_for_ever([this] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

}  // namespace tilt::python
