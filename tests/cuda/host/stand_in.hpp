#pragma once

// What the stand-ins share. Everything here needs a `Call` to be alive.

#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <string>

#include "cuda/host/machine.hpp"

struct CUstream_st {
  int device = 0;
  bool is_blocking = true;  ///< Its work waits for the default stream's.
  std::deque<std::function<void()>> queue;
};

namespace tilt::emulated {

struct Block {
  std::size_t bytes;
  int device;
  bool is_managed = false;
};

struct Machine {
  std::mutex mutex;
  Settings settings;
  Counts counts;
  std::string failed_call;
  std::map<const char*, Block> blocks;
  std::map<const char*, std::size_t> pinned;
  std::set<cudaStream_t> streams;
  std::map<int, CUstream_st> default_streams;
  int other_objects = 0;
};

Machine& machine();

/// Per thread, as in the runtime.
inline thread_local int current_device = 0;
inline thread_local cudaError_t last_error = cudaSuccess;

/// One call of the API: holds the machine's lock, and takes the next number.
class Call {
 public:
  explicit Call(const char* name);
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call();

  bool fails() const { return fails_; }

  /// Aborts unless `holds`.
  void require(bool holds, const char* rule) const;

  /// A matrix of the current device, columns first.
  template <class T>
  void require_on_device(const T* data, int rows, int cols = 1, int leading = 0) const {
    const std::size_t pitch = leading == 0 ? rows : leading;
    require(rows > 0 && cols > 0 && pitch >= static_cast<std::size_t>(rows), "bad dimensions");
    require(device_of(data, ((cols - 1) * pitch + rows) * sizeof(T)) == current_device,
            "a pointer is not to the current device's memory");
  }

  /// The device that holds all of this range, or −1 for host memory.
  int device_of(const void* data, std::size_t bytes) const;

  /// Null is the current device's legacy default stream.
  CUstream_st& stream_of(cudaStream_t stream) const;
  void enqueue(cudaStream_t stream, std::function<void()> work) const;

 private:
  std::lock_guard<std::mutex> lock_;
  const char* name_;
  bool fails_;
};

/// Returns a runtime call's status, and keeps a failure for `cudaGetLastError`.
inline cudaError_t report(cudaError_t status) {
  if (status != cudaSuccess) {
    last_error = status;
  }
  return status;
}

[[noreturn]] void abort_test(const std::string& fault);

/// Queues `work` as a kernel.
cudaError_t launch(cudaStream_t stream, std::function<void()> work);

void* map_block(std::size_t bytes, bool managed);
void unmap_block(void* block);

/// Makes a device's memory accessible while it lives.
class Exposed {
 public:
  explicit Exposed(int device);
  Exposed(const Exposed&) = delete;
  Exposed& operator=(const Exposed&) = delete;
  ~Exposed();

 private:
  int device_;
};

/// Runs all that is queued.
void drain(CUstream_st& stream);

/// Runs BLAS or LAPACK with the guard pages readable: some of OpenBLAS's kernels read a vector
/// ahead. The call's ranges have been checked already.
void run_library(const std::function<void()>& work);

/// A library's handle.
struct Handle {
  int device = current_device;
  cudaStream_t stream = nullptr;

  void enqueue(const Call& call, std::function<void()> work) const {
    call.require(device == current_device, "the handle belongs to another device");
    call.enqueue(stream, [work = std::move(work)] { run_library(work); });
  }
};

/// The life of a `Handle` in cuBLAS and in cuSOLVER. Each returns whether it succeeded.
template <class Context>
bool create_handle(const char* name, Context** handle) {
  const Call call(name);
  if (!call.fails()) {
    *handle = new Context;
    ++machine().other_objects;
  }
  return !call.fails();
}

template <class Context>
bool destroy_handle(const char* name, Context* handle) {
  const Call call(name);
  call.require(!settings().unloading, "the library has shut down");
  delete handle;
  --machine().other_objects;
  return !call.fails();
}

inline bool bind_handle(const char* name, Handle& handle, cudaStream_t stream) {
  const Call call(name);
  handle.stream = call.fails() ? handle.stream : stream;
  return !call.fails();
}

}  // namespace tilt::emulated
