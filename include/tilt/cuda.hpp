#pragma once

// Solving on an NVIDIA GPU. Link tilt::cuda; this header needs none of CUDA's.
//
//   tilt::Solver solver{tilt::cuda::automatic()};
//
// Every call leaves the thread's current CUDA device as it found it, and has finished its work on
// the GPU when it returns.

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "tilt/tilt.hpp"

struct CUstream_st;

namespace tilt::cuda {

/// The same type as `cudaStream_t`.
using Stream = ::CUstream_st*;

struct DeviceOptions {
  /// As for `cudaSetDevice`. The calling thread's current device if absent.
  std::optional<int> index = std::nullopt;
  /// A stream of that device. All work comes after whatever is already queued there. It must
  /// outlive every `Solver` on the device. If absent, each `Solver` makes a stream of its own.
  std::optional<Stream> stream = std::nullopt;
};

/// Sends each call where it is predicted to finish first, and `Result::device` says where. The GPU
/// is opened, as by `device_or_cpu`, only for work that repays its start, or for pixels in device
/// memory. Until then no CUDA function is called. Without a usable GPU, all stays on the CPU.
TILT_API Device automatic(const DeviceOptions& options = {});

/// A GPU. Throws `Error` with `ErrorCode::device_unavailable` and the cause where there is no
/// driver, the driver is too old, or there is no such device.
TILT_API Device device(const DeviceOptions& options = {});

/// That GPU, if it opens and solves a tiny problem as the CPU does. Otherwise the CPU, with the
/// cause in `Device::fallback_reason`.
TILT_API Device device_or_cpu(const DeviceOptions& options = {});

/// Every GPU, for a `Batch`. Never empty: throws as `device` does.
TILT_API std::vector<Device> devices();

/// Every GPU that `device_or_cpu` accepts; with none, the CPU alone, with the cause.
TILT_API std::vector<Device> devices_or_cpu();

struct GpuInfo {
  int index = 0;
  std::string name;
  /// The compute capability.
  int compute_major = 0;
  int compute_minor = 0;
  std::size_t memory_bytes = 0;
};

/// Describes every GPU without opening it. Never empty: throws as `device` does.
TILT_API std::vector<GpuInfo> list_gpus();

/// Borrows pixels in device or managed memory, such as those of `cudaMallocPitch`. Only a GPU can
/// solve them. They must be complete, or be written by work that is already queued on
/// `DeviceOptions::stream`.
inline ImageView device_image(const void* pixels, int width, int height, std::size_t pitch_in_bytes,
                              PixelFormat format) {
  return {pixels, width, height, pitch_in_bytes, format, Memory::device};
}

/// Borrows a matrix in the memory of the solver's GPU, or in managed memory, on the same terms.
/// Strides count elements. With D there, the result is left in `InnerResult::on_device`.
template <class T>
MatrixView<T> device_matrix(const T* data, int rows, int cols, std::ptrdiff_t row_stride,
                            std::ptrdiff_t col_stride = 1) {
  return {data, rows, cols, row_stride, col_stride, Memory::device};
}

/// `tilt::warp` without leaving the GPU. `out` has room for `frame.size` pixels of the image's
/// format, and the view that is returned shows them. Both lie apart, in managed memory or in that
/// of the GPU that `options` names. An automatic or transparent fill needs an image with alpha.
TILT_API ImageView warp(const ImageView& image, const Frame& frame, void* out,
                        std::size_t pitch_in_bytes, const DeviceOptions& options = {});

}  // namespace tilt::cuda
