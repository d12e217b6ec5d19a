// What CuPy or PyTorch would do on the stand-in GPU, for the Python tests.

#include "cuda/host/machine.hpp"
#include "tilt/export.hpp"

namespace {

// The kernels' own tests look for races, which would make each use of this plug-in twice as slow.
[[maybe_unused]] const bool checks_races = tilt::emulated::settings().checks_races = false;

}  // namespace

extern "C" {

/// The copy stays queued on the default stream, so only work that is ordered after it sees it.
TILT_API void* stand_in_upload(int device, const void* bytes, std::size_t count) {
  void* block = nullptr;
  cudaSetDevice(device);
  cudaMalloc(&block, count);
  cudaMemcpyAsync(block, bytes, count, cudaMemcpyHostToDevice, nullptr);
  cudaSetDevice(0);
  return block;
}

TILT_API void stand_in_download(int device, void* bytes, const void* block, std::size_t count) {
  cudaSetDevice(device);
  cudaMemcpyAsync(bytes, block, count, cudaMemcpyDeviceToHost, nullptr);
  cudaStreamSynchronize(nullptr);
  cudaSetDevice(0);
}

TILT_API std::int64_t stand_in_bytes_moved() {
  return tilt::emulated::counts().bytes_up + tilt::emulated::counts().bytes_down;
}
}
