// Stand-ins for the CUDA runtime. A call that frees or waits does so even when it is told to fail.

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <utility>

#include "cuda/host/stand_in.hpp"

using namespace tilt::emulated;

namespace {

cudaError_t outcome(const Call& call) {
  return report(call.fails() ? cudaErrorUnknown : cudaSuccess);
}

bool is_pinned(const void* host) {
  const char* address = static_cast<const char*>(host);
  const auto after = machine().pinned.upper_bound(address);
  return after != machine().pinned.begin() &&
         address < std::prev(after)->first + std::prev(after)->second;
}

cudaError_t allocate(const Call& call, void** block, std::size_t bytes, bool managed) {
  std::size_t used = bytes;
  if (settings().memory_bytes != SIZE_MAX) {
    for (const auto& [start, other] : machine().blocks) {
      used += other.bytes;
    }
  }
  ++machine().counts.allocations;
  *block = call.fails() || used > settings().memory_bytes ? nullptr : map_block(bytes, managed);
  return report(*block == nullptr ? cudaErrorMemoryAllocation : cudaSuccess);
}

cudaError_t create_stream(const Call& call, cudaStream_t* stream, bool blocking) {
  if (!call.fails()) {
    *stream = *machine().streams.insert(new CUstream_st{current_device, blocking, {}}).first;
  }
  return outcome(call);
}

cudaError_t copy(const Call& call, void* target, std::size_t target_pitch, const void* source,
                 std::size_t source_pitch, std::size_t width, std::size_t height,
                 cudaMemcpyKind kind, cudaStream_t stream) {
  call.require(width <= target_pitch && width <= source_pitch, "a pitch is below the width");
  const int from = call.device_of(source, (height - 1) * source_pitch + width);
  const int to = call.device_of(target, (height - 1) * target_pitch + width);
  call.require(kind == cudaMemcpyDefault ||
                   (kind == cudaMemcpyHostToDevice && from < 0 && to >= 0) ||
                   (kind == cudaMemcpyDeviceToHost && from >= 0 && to < 0),
               "the kind of copy does not match its pointers");
  if (call.fails()) {
    return outcome(call);
  }
  Counts& counts = machine().counts;
  ++counts.copies;
  counts.bytes_up += from < 0 ? width * height : 0;
  counts.bytes_down += to < 0 ? width * height : 0;
  // The runtime returns from such a copy only when it is done.
  counts.waits += to < 0 && !is_pinned(target) ? 1 : 0;
  call.enqueue(stream, [=, device = current_device] {
    std::optional<Exposed> peer;
    if (from >= 0 && from != device) {
      peer.emplace(from);
    }
    for (std::size_t y = 0; y < height; ++y) {
      std::memcpy(static_cast<char*>(target) + y * target_pitch,
                  static_cast<const char*>(source) + y * source_pitch, width);
    }
  });
  return cudaSuccess;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }

const char* cudaGetErrorString(cudaError_t error) {
  switch (error) {
    case cudaErrorMemoryAllocation:
      return "out of memory";
    case cudaErrorNoKernelImageForDevice:
      return "no kernel image is available for execution on the device";
    default:
      return "emulated error";
  }
}

cudaError_t cudaDriverGetVersion(int* version) {
  const Call call("cudaDriverGetVersion");
  *version = settings().driver_version;
  return outcome(call);
}

cudaError_t cudaGetDeviceCount(int* count) {
  const Call call("cudaGetDeviceCount");
  if (settings().driver_version / 1000 < CUDART_VERSION / 1000) {
    return report(cudaErrorInsufficientDriver);
  }
  *count = settings().devices;
  return *count == 0 ? report(cudaErrorNoDevice) : outcome(call);
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  const Call call("cudaGetDeviceProperties");
  *properties = {};
  std::snprintf(properties->name, sizeof(properties->name), "Emulated GPU %d", device);
  properties->major = 7;
  properties->minor = 5;
  properties->totalGlobalMem = std::size_t{8} << 30U;
  return outcome(call);
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int /*device*/) {
  const Call call("cudaDeviceGetAttribute");
  call.require(attribute == cudaDevAttrMultiProcessorCount, "no other attribute is emulated");
  *value = settings().multiprocessors;
  return outcome(call);
}

cudaError_t cudaGetDevice(int* device) {
  const Call call("cudaGetDevice");
  if (settings().unloading) {
    return report(cudaErrorCudartUnloading);
  }
  *device = call.fails() ? -1 : current_device;
  return outcome(call);
}

cudaError_t cudaSetDevice(int device) {
  const Call call("cudaSetDevice");
  call.require(device >= 0 && device < settings().devices, "no such device");
  machine().counts.selected_devices.push_back(device);
  current_device = call.fails() ? current_device : device;
  return outcome(call);
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return create_stream(Call("cudaStreamCreate"), stream, true);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return create_stream(Call("cudaStreamCreate"), stream, flags != cudaStreamNonBlocking);
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const Call call("cudaStreamDestroy");
  call.require(machine().streams.erase(stream) == 1, "no such stream");
  drain(*stream);
  delete stream;
  return outcome(call);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const Call call("cudaStreamSynchronize");
  ++machine().counts.waits;
  drain(call.stream_of(stream));
  return outcome(call);
}

cudaError_t cudaMalloc(void** block, std::size_t bytes) {
  return allocate(Call("cudaMalloc"), block, bytes, false);
}

cudaError_t cudaMallocManaged(void** block, std::size_t bytes, unsigned /*flags*/) {
  return allocate(Call("cudaMallocManaged"), block, bytes, true);
}

cudaError_t cudaFree(void* block) {
  const Call call("cudaFree");
  const auto found = machine().blocks.find(static_cast<const char*>(block));
  call.require(found != machine().blocks.end(), "no such block");
  ++machine().counts.waits;
  for (cudaStream_t stream : machine().streams) {
    if (stream->device == found->second.device) {
      drain(*stream);
    }
  }
  unmap_block(block);
  return outcome(call);
}

cudaError_t cudaMallocHost(void** block, std::size_t bytes) {
  const Call call("cudaMallocHost");
  if (call.fails()) {
    return report(cudaErrorMemoryAllocation);
  }
  ++machine().counts.allocations;
  *block = std::memset(::operator new(bytes), 0xFF, bytes);
  machine().pinned[static_cast<const char*>(*block)] = bytes;
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* block) {
  const Call call("cudaFreeHost");
  call.require(machine().pinned.erase(static_cast<const char*>(block)) == 1, "no such block");
  ::operator delete(block);
  return outcome(call);
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  const Call call("cudaPointerGetAttributes");
  *attributes = {};
  attributes->device = call.device_of(pointer, 1);
  attributes->type = cudaMemoryTypeUnregistered;
  if (attributes->device >= 0) {
    const auto after = machine().blocks.upper_bound(static_cast<const char*>(pointer));
    attributes->type =
        std::prev(after)->second.is_managed ? cudaMemoryTypeManaged : cudaMemoryTypeDevice;
  }
  return outcome(call);
}

cudaError_t cudaMemsetAsync(void* target, int value, std::size_t bytes, cudaStream_t stream) {
  const Call call("cudaMemsetAsync");
  call.require(call.device_of(target, bytes) == current_device, "not the current device's memory");
  if (!call.fails()) {
    ++machine().counts.copies;
    call.enqueue(stream, [=] { std::memset(target, value, bytes); });
  }
  return outcome(call);
}

cudaError_t cudaMemcpyAsync(void* target, const void* source, std::size_t bytes,
                            cudaMemcpyKind kind, cudaStream_t stream) {
  return copy(Call("cudaMemcpyAsync"), target, bytes, source, bytes, bytes, 1, kind, stream);
}

cudaError_t cudaMemcpy2DAsync(void* target, std::size_t target_pitch, const void* source,
                              std::size_t source_pitch, std::size_t width, std::size_t height,
                              cudaMemcpyKind kind, cudaStream_t stream) {
  return copy(Call("cudaMemcpy2DAsync"), target, target_pitch, source, source_pitch, width, height,
              kind, stream);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
