#include "cpu/cpu_context.hpp"

#include <cstring>
#include <new>

#include "base/huge_pages.hpp"
#include "cpu/cpu_backend.hpp"
#include "cpu/cpu_imaging.hpp"
#include "tilt/error.hpp"

namespace tilt::detail {
namespace {

class HostMemory final : public MemorySpace {
 public:
  void* allocate(std::size_t bytes) override {
    void* block = ::operator new(bytes + read_ahead, cache_line, std::nothrow);
    if (block == nullptr) {
      throw Error(ErrorCode::out_of_memory,
                  "out of memory: could not allocate " + std::to_string(bytes) + " bytes");
    }
    advise_huge_pages(block, bytes);
    return block;
  }
  void release(void* block) noexcept override { ::operator delete(block, cache_line); }
  std::shared_ptr<void> allocate_for_caller(std::size_t bytes) override {
    return {allocate(bytes), [](void* block) { ::operator delete(block, cache_line); }};
  }

  Memory kind() const override { return Memory::host; }

  void zero_bytes(void* target, std::size_t bytes) override { std::memset(target, 0, bytes); }
  void upload_bytes(const void* host, void* target, std::size_t bytes) override {
    std::memcpy(target, host, bytes);
  }
  void request_bytes(const void* source, void* host, std::size_t bytes) override {
    std::memcpy(host, source, bytes);
  }
  void collect() override {}

 private:
  static constexpr std::align_val_t cache_line{64};
  // Some of OpenBLAS's kernels read a vector past a matrix. The sanitizer must see ours do so.
#ifdef __SANITIZE_ADDRESS__
  static constexpr std::size_t read_ahead = 0;
#else
  static constexpr std::size_t read_ahead = 64;
#endif
};

class CpuContext final : public Context {
 public:
  void enter(int threads) override { workers_.set_threads(threads); }
  void leave() noexcept override {}

  MemorySpace& memory() override { return memory_; }
  Imaging& imaging() override { return imaging_; }
  Backend<float>& float_backend() override { return *float_backend_; }
  Backend<double>& double_backend() override { return *double_backend_; }

  std::unique_ptr<Context> companion() override { return std::make_unique<CpuContext>(); }

 private:
  Workers workers_;
  HostMemory memory_;
  std::unique_ptr<Backend<float>> float_backend_ = make_cpu_backend<float>(workers_);
  std::unique_ptr<Backend<double>> double_backend_ = make_cpu_backend<double>(workers_);
  CpuImaging imaging_{workers_, memory_, *float_backend_};
};

class CpuProvider final : public Provider {
 public:
  std::string name() const override { return "cpu"; }
  bool is_gpu() const override { return false; }
  std::unique_ptr<Context> open() const override { return std::make_unique<CpuContext>(); }
};

}  // namespace

std::shared_ptr<const Provider> cpu_provider() { return std::make_shared<CpuProvider>(); }

}  // namespace tilt::detail
