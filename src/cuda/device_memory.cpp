#include "cuda/device_memory.hpp"

#include <cstdint>

#include "base/process.hpp"
#include "cuda/handles.hpp"

namespace tilt::cuda {
namespace {

using Word = std::uint32_t;

/// How many words one block should move, in place of a call that would end its stage; or 0.
int words_for_a_step(const void* start, std::size_t bytes) {
  constexpr std::size_t most_bytes = 1 << 19;  // Any patch of a survey.
  const bool is_aligned = (reinterpret_cast<std::uintptr_t>(start) | bytes) % sizeof(Word) == 0;
  return is_aligned && bytes <= most_bytes ? static_cast<int>(bytes / sizeof(Word)) : 0;
}

}  // namespace

// Not from the arena, whose blocks are reused at once: `cudaFree` waits for the caller's kernels.
std::shared_ptr<void> DeviceMemory::allocate_for_caller(std::size_t bytes) {
  void* block = nullptr;
  if (!succeeded(cudaMalloc(&block, bytes))) {
    scheduler_.give_back_unused_memory();
    check(cudaMalloc(&block, bytes), "cudaMalloc");
  }
  return {block, [device = scheduler_.device(), origin = detail::Origin()](void* done) {
            if (!origin.is_inherited()) {
              const CurrentDevice current(device);
              succeeded(cudaFree(done));
            }
          }};
}

// A kernel that follows a bad pointer spoils the whole process's CUDA context, so ask first.
bool DeviceMemory::reaches(const void* address) const {
  cudaPointerAttributes attributes{};
  check(cudaPointerGetAttributes(&attributes, address), "cudaPointerGetAttributes");
  return is_reachable(attributes, scheduler_.device());
}

void DeviceMemory::zero_bytes(void* target, std::size_t bytes) {
  if (const int words = words_for_a_step(target, bytes)) {
    return scheduler_.add(kernels::Zero{{static_cast<Word*>(target), words, 1}});
  }
  scheduler_.call([=, stream = scheduler_.stream()] {
    check(cudaMemsetAsync(target, 0, bytes, stream), "cudaMemsetAsync");
  });
}

void DeviceMemory::upload_bytes(const void* host, void* target, std::size_t bytes) {
  copy(target, host, bytes, cudaMemcpyHostToDevice);
  scheduler_.wait();
}

void DeviceMemory::request_bytes(const void* source, void* host, std::size_t bytes) {
  if (const int words = words_for_a_step(source, bytes)) {
    return scheduler_.add(kernels::Post{{static_cast<const Word*>(source), words, 1},
                                        scheduler_.expect(host, bytes)});
  }
  copy(host, source, bytes, cudaMemcpyDeviceToHost);
  scheduler_.expect_from_call();
}

void DeviceMemory::copy(void* target, const void* source, std::size_t bytes, cudaMemcpyKind kind) {
  scheduler_.call([=, stream = scheduler_.stream()] {
    check(cudaMemcpyAsync(target, source, bytes, kind, stream), "cudaMemcpyAsync");
  });
}

}  // namespace tilt::cuda
