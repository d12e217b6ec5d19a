#pragma once

// A forked child has its parent's memory but only one of its threads. A lock that another thread
// held stays locked there, and a join never returns. So the child must leave such things alone.

#include <atomic>
#include <memory>

#ifndef _WIN32
#include <unistd.h>
#endif

namespace tilt::detail {

/// Never 0.
inline int this_process() {
#ifdef _WIN32
  return 1;  // There is no fork.
#else
  return getpid();
#endif
}

/// Remembers the process that made it.
class Origin {
 public:
  bool is_inherited() const { return process_ != this_process(); }

 private:
  int process_ = this_process();
};

/// Gives up an object without running its destructor.
template <class T>
void abandon(std::unique_ptr<T>& owner) {
  [[maybe_unused]] const T* left = owner.release();
}

/// A `T` for each process, made on first use. A child abandons the one that it inherits.
template <class T>
class PerProcess {
 public:
  PerProcess() = default;
  PerProcess(const PerProcess&) = delete;
  PerProcess& operator=(const PerProcess&) = delete;
  ~PerProcess() {
    if (Entry* entry = entry_; is_own(entry)) {
      delete entry;
    }
  }

  T& get() {
    Entry* entry = entry_;
    while (!is_own(entry)) {
      auto fresh = std::make_unique<Entry>();
      if (entry_.compare_exchange_strong(entry, fresh.get())) {
        entry = fresh.release();
      }
    }
    return entry->value;
  }

 private:
  struct Entry {
    Origin origin;
    T value{};
  };

  static bool is_own(const Entry* entry) { return entry && !entry->origin.is_inherited(); }

  std::atomic<Entry*> entry_{nullptr};
};

/// The process's one `T`. It is never destroyed, so that a static solver can use it to the end.
template <class T>
T& process_wide() {
  static auto* const values = new PerProcess<T>;
  return values->get();
}

}  // namespace tilt::detail
