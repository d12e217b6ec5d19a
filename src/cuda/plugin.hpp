#pragma once

// How the commands reach libtilt_cuda without linking it: loading cuBLAS and cuSOLVER costs far
// more than a solve, and they may not be installed.

#include <string>
#include <vector>

#include "tilt/device.hpp"
#include "tilt/render.hpp"

namespace tilt::cuda {

/// Every function throws `Error` with the cause where CUDA cannot be used.
struct Plugin {
  /// A line for each GPU, such as "NVIDIA L4, compute capability 8.9, 22 GiB". Never empty.
  std::vector<std::string> (*describe_devices)();
  Device (*open)(int index);
  /// `open`, then the self-check. Does not throw: gives the CPU with the reason instead.
  Device (*open_or_cpu)(int index);
  /// `open` and `cuda::warp` on the default stream, where DLPack's producers leave their arrays.
  Device (*open_in_default_stream)(int index);
  void (*warp_in_default_stream)(int index, const ImageView& image, const Frame& frame, void* out,
                                 std::size_t pitch_in_bytes);
};

/// Returns null unless `version` is the one that the plug-in was built as.
using PluginEntry = const Plugin* (*)(const char* version);
inline constexpr const char* plugin_entry_name = "tilt_cuda_plugin";

}  // namespace tilt::cuda
