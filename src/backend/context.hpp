#pragma once

#include <functional>
#include <memory>
#include <string>
#include <type_traits>

#include "backend/backend.hpp"
#include "backend/imaging.hpp"
#include "backend/memory.hpp"
#include "tilt/device.hpp"

namespace tilt::detail {

/// One solver's share of a device: its threads or stream, handles and workspace.
class Context {
 public:
  virtual ~Context() = default;

  /// Bracket each library call. `leave` may drop work that nothing has waited for, and restores
  /// whatever `enter` changed; it is not called if `enter` throws. Buffers may be released outside
  /// the bracket.
  virtual void enter(int threads) = 0;
  virtual void leave() noexcept = 0;

  virtual MemorySpace& memory() = 0;
  virtual Imaging& imaging() = 0;
  virtual Backend<float>& float_backend() = 0;
  virtual Backend<double>& double_backend() = 0;

  /// A context for another thread. It can read what this one has written before a `wait`.
  virtual std::unique_ptr<Context> companion() = 0;
  /// For a thread that the library owns, before `enter`: it has no device of its own to go back to.
  virtual void adopt_thread() {}
  /// Returns when all operations so far are done.
  virtual void wait() {}

  /// Whether `for_each` runs its tasks side by side, so that they share launches and waits.
  virtual bool has_lock_step() const { return false; }

  /// Calls `task(0)` … `task(count − 1)` on this thread. In lock step, each runs until it waits for
  /// the back end and then lets the next one run. Each then has its own `InnerStatus`, and its own
  /// block of any `Buffer`. The first exception ends them all.
  virtual void for_each(int count, const std::function<void(int)>& task) {
    for (int index = 0; index < count; ++index) {
      task(index);
    }
  }

  template <class T>
  Backend<T>& backend() {
    if constexpr (std::is_same_v<T, float>) {
      return float_backend();
    } else {
      return double_backend();
    }
  }
};

class Entered {
 public:
  Entered(Context& context, int threads) : context_(context) { context.enter(threads); }
  Entered(const Entered&) = delete;
  Entered& operator=(const Entered&) = delete;
  ~Entered() { context_.leave(); }

 private:
  Context& context_;
};

/// A solver's claim on a GPU, for as long as it holds this.
using Lease = std::shared_ptr<const Device>;

/// What a `Device` holds.
class Provider {
 public:
  virtual ~Provider() = default;

  virtual std::string name() const = 0;
  virtual bool is_gpu() const = 0;
  /// May be called from any thread.
  virtual std::unique_ptr<Context> open() const = 0;

  /// A GPU's speed at large work, over that of a T4.
  virtual double throughput() const { return 1; }

  /// Whether a GPU of that throughput is worth so many seconds of waiting for it to start.
  using Repays = std::function<bool(double start_seconds, double throughput)>;

  /// A GPU to use in this device's place, if the work needs one or repays it.
  virtual Lease lease_gpu(bool /*needed*/, const Repays& /*repays*/) const { return nullptr; }
};

}  // namespace tilt::detail
