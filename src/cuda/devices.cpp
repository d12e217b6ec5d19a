// Finding GPUs, and saying why there are none.

#include <string>

#include "backend/automatic.hpp"
#include "cuda/cuda_context.hpp"
#include "cuda/self_check.hpp"
#include "kernels/check.hpp"
#include "tilt/cuda.hpp"

namespace tilt::cuda {
namespace {

std::string describe_version(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

std::string explain_absence(cudaError_t status) {
  if (status == cudaSuccess || status == cudaErrorNoDevice) {
    return "no CUDA device was found";
  }
  // The runtime calls a missing driver insufficient too; its version is then 0.
  int driver = 0;
  const bool has_version = succeeded(cudaDriverGetVersion(&driver));
  if (status == cudaErrorStubLibrary || (has_version && driver == 0)) {
    return "no NVIDIA driver is installed";
  }
  if (status == cudaErrorInsufficientDriver && has_version) {
    return "the NVIDIA driver is too old: it supports CUDA " + describe_version(driver) +
           ", and this build uses CUDA " + describe_version(CUDART_VERSION) +
           "; update the driver, or build tilt with a toolkit as old as it";
  }
  return std::string("CUDA could not start: ") + cudaGetErrorString(status);
}

/// At least 1.
int count_gpus() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  const bool counted = succeeded(status);
  if (counted || status == cudaErrorInitializationError) {  // A forked child may get either.
    claim_gpus();
  }
  if (!counted || count == 0) {
    throw Error(ErrorCode::device_unavailable, explain_absence(status));
  }
  return count;
}

}  // namespace

int index_of_gpu(const DeviceOptions& options) {
  const int count = count_gpus();
  int index = options.index.value_or(0);
  if (!options.index) {
    check(cudaGetDevice(&index), "cudaGetDevice");
  }
  if (index < 0 || index >= count) {
    throw Error(ErrorCode::device_unavailable,
                "there is no device cuda:" + std::to_string(index) +
                    "; the last is cuda:" + std::to_string(count - 1));
  }
  return index;
}

Device device(const DeviceOptions& options) {
  return Device(cuda_provider(index_of_gpu(options), options.stream));
}

Device device_or_cpu(const DeviceOptions& options) {
  try {
    Device gpu = device(options);
    self_check(gpu);
    return gpu;
  } catch (const Error& error) {
    return Device::cpu(error.what());
  }
}

Device automatic(const DeviceOptions& options) {
  return Device(std::make_shared<detail::AutomaticProvider>(
      [options] { return std::vector{device_or_cpu(options)}; }));
}

std::vector<Device> devices() {
  std::vector<Device> all;
  for (int index = 0, count = count_gpus(); index < count; ++index) {
    all.emplace_back(cuda_provider(index, std::nullopt));
  }
  return all;
}

std::vector<Device> devices_or_cpu() {
  std::vector<Device> accepted;
  std::string reason;
  try {
    for (int index = 0, count = count_gpus(); index < count; ++index) {
      const Device candidate = device_or_cpu({index});
      if (candidate.is_gpu()) {
        accepted.push_back(candidate);
      } else {
        reason = candidate.fallback_reason();
      }
    }
  } catch (const Error& error) {
    reason = error.what();
  }
  return accepted.empty() ? std::vector{Device::cpu(reason)} : accepted;
}

std::vector<GpuInfo> list_gpus() {
  std::vector<GpuInfo> gpus;
  for (int index = 0, count = count_gpus(); index < count; ++index) {
    cudaDeviceProp properties{};
    check(cudaGetDeviceProperties(&properties, index), "cudaGetDeviceProperties");
    gpus.push_back(
        {index, properties.name, properties.major, properties.minor, properties.totalGlobalMem});
  }
  return gpus;
}

}  // namespace tilt::cuda
