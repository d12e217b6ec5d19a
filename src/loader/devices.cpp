#include "loader/devices.hpp"

#include <charconv>
#include <climits>
#include <filesystem>
#include <optional>
#include <string_view>

#include "backend/automatic.hpp"
#include "base/shared_library.hpp"
#include "cuda/plugin.hpp"
#include "tilt/tilt.hpp"

namespace tilt::loader {
namespace {

[[noreturn]] void unavailable(const std::string& cause) {
  throw Error(ErrorCode::device_unavailable, cause);
}

std::optional<int> gpu_index(std::string_view choice) {
  constexpr std::string_view prefix = "cuda:";
  if (choice.substr(0, prefix.size()) != prefix) {
    return std::nullopt;
  }
  int index = 0;
  const char* last = choice.data() + choice.size();
  const auto [end, error] = std::from_chars(choice.data() + prefix.size(), last, index);
  return error == std::errc() && end == last && index >= 0 ? std::optional(index) : std::nullopt;
}

/// Why CUDA cannot be used, as far as the driver alone can tell; null if it may be.
const char* obstacle() {
  constexpr int stub_library = 34;  // CUDA_ERROR_STUB_LIBRARY
  constexpr int no_device = 100;    // CUDA_ERROR_NO_DEVICE
  if (std::string_view(TILT_CUDA_PLUGIN).empty()) {
    return "built without CUDA";
  }
  const auto initialise = detail::SharedLibrary("libcuda.so.1").find<int (*)(unsigned)>("cuInit");
  if (initialise == nullptr) {
    return "no driver: NVIDIA's libcuda.so.1 is not installed";
  }
  switch (initialise(0)) {
    case stub_library:
      return "no driver: libcuda.so.1 is only the toolkit's stub";
    case no_device:
      return "no device: the NVIDIA driver sees no GPU";
    default:
      return nullptr;
  }
}

/// Beside libtilt, so that neither the current folder nor another installation is searched.
std::filesystem::path plugin_path() {
#ifdef _WIN32
  unavailable("the command loads the CUDA back end only on Linux");
#else
  Dl_info library{};
  if (dladdr(version(), &library) == 0) {
    unavailable("cannot tell where libtilt lies");
  }
  return std::filesystem::absolute(library.dli_fname).replace_filename(TILT_CUDA_PLUGIN);
#endif
}

const cuda::Plugin& load_plugin() {
  if (const char* cause = obstacle()) {
    unavailable(cause);
  }
  const std::filesystem::path path = plugin_path();
  const detail::SharedLibrary library(path.string().c_str());
  if (!library.is_loaded()) {
    unavailable("cannot load the CUDA back end: " + library.failure() + TILT_CUDA_ADVICE);
  }
  const auto entry = library.find<cuda::PluginEntry>(cuda::plugin_entry_name);
  const cuda::Plugin* plugin = entry != nullptr ? entry(version()) : nullptr;
  if (plugin == nullptr) {
    unavailable(path.string() + " does not belong to tilt " + version());
  }
  return *plugin;
}

std::vector<Device> open_gpus(bool self_check, std::size_t most) {
  const cuda::Plugin& plugin = load_plugin();
  const int count = static_cast<int>(plugin.describe_devices().size());
  std::vector<Device> gpus;
  std::string reason;
  for (int index = 0; index < count && gpus.size() < most; ++index) {
    const Device device = self_check ? plugin.open_or_cpu(index) : plugin.open(index);
    if (device.is_gpu()) {
      gpus.push_back(device);
    } else {
      reason = device.fallback_reason();
    }
  }
  if (gpus.empty()) {
    unavailable(reason);
  }
  return gpus;
}

std::vector<Device> gpus_or_cpu(std::size_t most) {
  try {
    return open_gpus(true, most);
  } catch (const Error& error) {
    return {Device::cpu(error.what())};
  }
}

Device automatic(std::size_t most, const OnFallback& on_fallback) {
  return Device(std::make_shared<detail::AutomaticProvider>([most, on_fallback] {
    std::vector<Device> devices = gpus_or_cpu(most);
    if (!devices.front().is_gpu() && on_fallback && has_gpu()) {
      on_fallback(devices.front().fallback_reason());
    }
    return devices;
  }));
}

std::vector<Device> open_at_most(const std::string& choice, std::size_t most,
                                 const OnFallback& on_fallback) {
  if (!is_device_choice(choice)) {
    throw Error(ErrorCode::invalid_argument,
                "the device must be auto, cpu, cuda or cuda:N, not \"" + choice + "\"");
  }
  if (choice == "cpu" || choice == "auto") {
    return {choice == "cpu" ? Device::cpu() : automatic(most, on_fallback)};
  }
  try {
    if (const std::optional<int> index = gpu_index(choice)) {
      return {load_plugin().open(*index)};
    }
    return open_gpus(false, most);
  } catch (const Error& error) {
    throw Error(error.code(), "cannot use " + choice + ": " + error.what());
  }
}

}  // namespace

bool is_device_choice(const std::string& choice) {
  return choice == "auto" || choice == "cpu" || choice == "cuda" || gpu_index(choice);
}

std::vector<Device> open_devices(const std::string& choice, const OnFallback& on_fallback) {
  return open_at_most(choice, INT_MAX, on_fallback);
}

Device open_device(const std::string& choice, const OnFallback& on_fallback) {
  return open_at_most(choice, 1, on_fallback).front();
}

bool has_gpu() { return obstacle() == nullptr; }

Device gpu_or_cpu() { return gpus_or_cpu(1).front(); }

Device open_in_default_stream(int index) { return load_plugin().open_in_default_stream(index); }

void warp_in_default_stream(int index, const ImageView& image, const Frame& frame, void* out,
                            std::size_t pitch_in_bytes) {
  load_plugin().warp_in_default_stream(index, image, frame, out, pitch_in_bytes);
}

std::vector<std::string> describe_gpus() { return load_plugin().describe_devices(); }

}  // namespace tilt::loader
