#pragma once

// The device behind `cuda::automatic` and `--device auto`. It touches no driver until a GPU would
// repay its start.

#include <algorithm>
#include <functional>
#include <mutex>
#include <utility>
#include <vector>

#include "backend/context.hpp"
#include "base/process.hpp"
#include "tilt/device.hpp"

namespace tilt::detail {

/// More streams than this only queue behind one another.
inline constexpr int solvers_per_gpu = 4;

/// Loading NVIDIA's libraries from a cold disk, making a context, and the self-check.
inline constexpr double gpu_start_seconds = 1;

class AutomaticProvider final : public Provider {
 public:
  /// Called at most once in a process. It gives the GPUs that work, or else the CPU.
  using Opener = std::function<std::vector<Device>()>;

  explicit AutomaticProvider(Opener opener) : opener_(std::move(opener)) {}

  std::string name() const override { return "auto"; }
  bool is_gpu() const override { return false; }
  std::unique_ptr<Context> open() const override { return Device::cpu().provider().open(); }

  Lease lease_gpu(bool needed, const Repays& repays) const override {
    auto& [mutex, opened, gpus] = shared_.get();
    // While another solver opens the GPUs, this one is better off on the CPU than waiting.
    std::unique_lock lock(mutex, std::try_to_lock);
    if (!lock && !needed) {
      return nullptr;
    }
    if (!lock) {
      lock.lock();
    }
    // Only an open GPU can say how large it is.
    if (!opened && (needed || repays(gpu_start_seconds, 1))) {
      gpus = open_gpus();
      opened = true;
    }
    const auto least_used = std::min_element(
        gpus.begin(), gpus.end(),
        [](const Lease& a, const Lease& b) { return a.use_count() < b.use_count(); });
    const bool is_granted =
        least_used != gpus.end() && (needed || (least_used->use_count() - 1 < solvers_per_gpu &&
                                                repays(0, (*least_used)->provider().throughput())));
    return is_granted ? *least_used : nullptr;
  }

 private:
  struct Shared {
    std::mutex mutex;
    bool opened = false;
    std::vector<Lease> gpus;
  };

  std::vector<Lease> open_gpus() const {
    std::vector<Lease> gpus;
    for (const Device& device : opener_()) {
      if (device.is_gpu()) {
        gpus.push_back(std::make_shared<const Device>(device));
      }
    }
    return gpus;
  }

  Opener opener_;
  mutable PerProcess<Shared> shared_;
};

}  // namespace tilt::detail
