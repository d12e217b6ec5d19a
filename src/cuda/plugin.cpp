#include "cuda/plugin.hpp"

#include <cmath>
#include <cstring>

#include "tilt/cuda.hpp"

namespace tilt::cuda {
namespace {

std::vector<std::string> describe_devices() {
  constexpr double gibibyte = 1 << 30;
  std::vector<std::string> lines;
  for (const GpuInfo& gpu : list_gpus()) {
    lines.push_back(gpu.name + ", compute capability " + std::to_string(gpu.compute_major) + "." +
                    std::to_string(gpu.compute_minor) + ", " +
                    std::to_string(std::lround(gpu.memory_bytes / gibibyte)) + " GiB");
  }
  return lines;
}

constexpr Plugin plugin{
    describe_devices, [](int index) { return device({index}); },
    [](int index) { return device_or_cpu({index}); },
    [](int index) {
      return device({index, Stream{}});
    },
    [](int index, const ImageView& image, const Frame& frame, void* out, std::size_t pitch) {
      warp(image, frame, out, pitch, {index, Stream{}});
    }};

}  // namespace

/// A `PluginEntry`. The interface behind it is private, so libtilt, this library and the caller
/// must all be of one version.
extern "C" TILT_API const Plugin* tilt_cuda_plugin(const char* wanted) {
  const auto matches = [](const char* other) {
    return other != nullptr && std::strcmp(other, TILT_VERSION) == 0;
  };
  return matches(wanted) && matches(version()) ? &plugin : nullptr;
}

}  // namespace tilt::cuda
