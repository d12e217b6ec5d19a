#pragma once

// Blocks of memory cut from a few large allocations, by first fit with coalescing. A call of
// cudaMalloc takes as long as many launches, and one of cudaFree stalls every stream of the device.

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>

namespace tilt::cuda {

/// Several threads may use one at once.
class Arena {
 public:
  enum class Space { device, pinned_host };

  /// Unless it `pools`, each block is an allocation of its own.
  Arena(Space space, int device, bool pools) : space_(space), device_(device), pools_(pools) {}
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  /// The device must be current. Throws `Error` when memory runs out.
  void* allocate(std::size_t bytes);
  /// No queued work may still use the block, since any stream may get it next.
  void release(void* block) noexcept;
  /// Returns the chunks that nothing uses to CUDA.
  void trim();

  struct Releaser {
    Arena* arena;
    void operator()(void* block) const noexcept { arena->release(block); }
  };
  using Block = std::unique_ptr<void, Releaser>;

  Block take(std::size_t bytes) { return {allocate(bytes), {this}}; }

 private:
  /// The start of each range, and its bytes.
  using Ranges = std::map<char*, std::size_t>;

  Ranges::iterator add_chunk(std::size_t least_bytes);
  void merge_with_next(Ranges::iterator range);
  void free_unused_chunks() noexcept;

  Space space_;
  int device_;
  bool pools_;
  std::mutex mutex_;
  Ranges chunks_, used_, free_;
};

/// What the contexts of one solver share.
struct Arenas {
  Arenas(int index, bool pool)
      : device(Arena::Space::device, index, pool), pinned(Arena::Space::pinned_host, index, pool) {}

  Arena device;
  Arena pinned;
};

/// Memory that grows by leaps, and loses its contents when it does.
class Growing {
 public:
  explicit Growing(Arena& arena) : block_(nullptr, {&arena}) {}

  char* at_least(std::size_t bytes);

 private:
  Arena::Block block_;
  std::size_t capacity_ = 0;
};

}  // namespace tilt::cuda
