#pragma once

#include "backend/memory.hpp"
#include "cuda/scheduler.hpp"

namespace tilt::cuda {

/// One GPU's memory, with transfers in the order of a scheduler's work.
class DeviceMemory final : public detail::MemorySpace {
 public:
  explicit DeviceMemory(Scheduler& scheduler) : scheduler_(scheduler) {}

  void* allocate(std::size_t bytes) override { return scheduler_.allocate(bytes); }
  void release(void* block) noexcept override { scheduler_.release(block); }
  std::shared_ptr<void> allocate_for_caller(std::size_t bytes) override;

  Memory kind() const override { return Memory::device; }
  bool reaches(const void* address) const override;
  const detail::Lane* running_lane() const override { return scheduler_.running_lane(); }

  void zero_bytes(void* target, std::size_t bytes) override;
  void upload_bytes(const void* host, void* target, std::size_t bytes) override;
  void request_bytes(const void* source, void* host, std::size_t bytes) override;
  void collect() override { scheduler_.collect(); }

 private:
  void copy(void* target, const void* source, std::size_t bytes, cudaMemcpyKind kind);

  Scheduler& scheduler_;
};

}  // namespace tilt::cuda
