#pragma once

// Ownership of what CUDA hands out.

#include <cuda_runtime_api.h>

#include <memory>
#include <type_traits>

#include "kernels/check.hpp"

namespace tilt::cuda {

/// A failure to destroy leaves nothing to be done, and must not throw.
template <auto Destroy>
struct Destroyer {
  template <class Handle>
  void operator()(Handle handle) const noexcept {
    if constexpr (std::is_same_v<decltype(Destroy(handle)), cudaError_t>) {
      succeeded(Destroy(handle));
    } else {
      Destroy(handle);
    }
  }
};

template <class Handle, auto Destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<Destroy>>;

using OwnedStream = Owned<cudaStream_t, cudaStreamDestroy>;

/// A blocking stream: it overlaps with its kind, but waits for the default stream, where a simple
/// application will have produced its image.
inline OwnedStream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreate(&stream), "cudaStreamCreate");
  return OwnedStream(stream);
}

/// Whether that device's kernels can follow the pointer.
inline bool is_reachable(const cudaPointerAttributes& pointer, int device) {
  return pointer.type == cudaMemoryTypeManaged ||
         (pointer.type == cudaMemoryTypeDevice && pointer.device == device);
}

/// Makes a device current on this thread, and later restores the one that was. It never throws,
/// so that destructors can use it; others call `check_status`.
class CurrentDevice {
 public:
  explicit CurrentDevice(int index) noexcept : status_(cudaGetDevice(&previous_)) {
    if (succeeded(status_)) {
      status_ = cudaSetDevice(index);
      changed_ = succeeded(status_) && index != previous_;
    }
  }
  CurrentDevice(const CurrentDevice&) = delete;
  CurrentDevice& operator=(const CurrentDevice&) = delete;
  ~CurrentDevice() {
    if (changed_) {
      succeeded(cudaSetDevice(previous_));
    }
  }

  /// Whether the process is ending, and has shut CUDA down already.
  bool is_unloading() const { return status_ == cudaErrorCudartUnloading; }
  void check_status() const { check(status_, "selecting the CUDA device"); }

 private:
  int previous_ = 0;
  cudaError_t status_;
  bool changed_ = false;
};

}  // namespace tilt::cuda
