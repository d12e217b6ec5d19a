#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

#include "tilt/image.hpp"

namespace tilt::detail {

/// A matrix in a back end's memory: columns first, with no padding. Only that back end may
/// dereference `data`.
template <class T>
struct Ref {
  T* data = nullptr;
  int rows = 0;
  int cols = 0;

  std::size_t size() const { return static_cast<std::size_t>(rows) * cols; }
  bool empty() const { return size() == 0; }

  Ref columns(int first, int count) const {
    return {data + static_cast<std::size_t>(first) * rows, rows, count};
  }
  Ref reshaped(int new_rows, int new_cols) const { return {data, new_rows, new_cols}; }
};

/// Where a task of `Context::for_each` runs: within its parent's lane, and beside all others.
struct Lane {
  const Lane* parent = nullptr;
};

inline bool encloses(const Lane* outer, const Lane* inner) {
  while (inner != nullptr && inner != outer) {
    inner = inner->parent;
  }
  return inner == outer;
}

/// A back end's memory. Transfers keep their place in the order of operations. But for a request,
/// the host's side is free, or filled, when they return.
class MemorySpace {
 public:
  virtual ~MemorySpace() = default;

  /// Uninitialised. Throws `Error` when memory runs out.
  virtual void* allocate(std::size_t bytes) = 0;
  virtual void release(void* block) noexcept = 0;

  /// A block that may outlive the solver, for a result.
  virtual std::shared_ptr<void> allocate_for_caller(std::size_t bytes) = 0;

  virtual Memory kind() const = 0;
  /// Whether operations can read an address that the caller says is of that kind.
  virtual bool reaches(const void* /*address*/) const { return true; }

  /// Null on a back end that runs its tasks in turn.
  virtual const Lane* running_lane() const { return nullptr; }

  virtual void zero_bytes(void* target, std::size_t bytes) = 0;
  virtual void upload_bytes(const void* host, void* target, std::size_t bytes) = 0;
  /// A download that shares its wait with others: `host` is filled by the end of the next call
  /// that waits, such as `collect`.
  virtual void request_bytes(const void* source, void* host, std::size_t bytes) = 0;
  /// Waits for the requests, if any is still open.
  virtual void collect() = 0;

  template <class T>
  void zero(Ref<T> target) {
    if (!target.empty()) {
      zero_bytes(target.data, target.size() * sizeof(T));
    }
  }

  template <class T, class Allocator>
  void upload(const std::vector<T, Allocator>& host, Ref<T> target) {
    if (!target.empty()) {
      upload_bytes(host.data(), target.data, target.size() * sizeof(T));
    }
  }

  template <class T, class Allocator>
  void request(Ref<T> source, std::vector<T, Allocator>& host) {
    host.resize(source.size());
    if (!source.empty()) {
      request_bytes(source.data, host.data(), source.size() * sizeof(T));
    }
  }

  template <class T>
  std::vector<T> download(Ref<T> source) {
    std::vector<T> host;
    request(source, host);
    collect();
    return host;
  }
};

/// A matrix that owns its memory, for one use.
template <class T>
class Held : public Ref<T> {
 public:
  Held() = default;
  Held(MemorySpace& memory, int row_count, int col_count) : Ref<T>{nullptr, row_count, col_count} {
    if (!this->empty()) {
      block_ = {memory.allocate(this->size() * sizeof(T)), Release{&memory}};
      this->data = static_cast<T*>(block_.get());
    }
  }

 private:
  struct Release {
    MemorySpace* memory;
    void operator()(void* block) const noexcept { memory->release(block); }
  };

  std::unique_ptr<void, Release> block_{nullptr, Release{nullptr}};
};

/// Owns back-end memory that only ever grows, so that repeated solves allocate nothing. Tasks that
/// run side by side cannot share it: each that asks is given a block of its own.
template <class T>
class Buffer {
 public:
  explicit Buffer(MemorySpace& memory) : memory_(memory) {}
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() {
    for (Block& block : blocks_) {
      clear(block);
    }
  }

  /// The contents survive unless the buffer has to grow.
  Ref<T> shape(int rows, int cols) {
    Block& block = block_for(memory_.running_lane());
    const std::size_t size = Ref<T>{nullptr, rows, cols}.size();
    if (size > block.capacity) {
      clear(block);
      block.data = static_cast<T*>(memory_.allocate(size * sizeof(T)));
      block.capacity = size;
    }
    return {block.data, rows, cols};
  }

 private:
  struct Block {
    const Lane* user = nullptr;
    T* data = nullptr;
    std::size_t capacity = 0;
  };

  /// Its own, or else one that it takes over from a lane that never runs beside it.
  Block& block_for(const Lane* lane) {
    auto found = std::find_if(blocks_.begin(), blocks_.end(),
                              [&](const Block& block) { return block.user == lane; });
    if (found == blocks_.end()) {
      found = std::find_if(blocks_.begin(), blocks_.end(), [&](const Block& block) {
        return encloses(block.user, lane) || encloses(lane, block.user);
      });
    }
    Block& block = found != blocks_.end() ? *found : blocks_.emplace_back();
    block.user = lane;
    return block;
  }

  void clear(Block& block) noexcept {
    if (block.data != nullptr) {
      memory_.release(block.data);
    }
    block.data = nullptr;
    block.capacity = 0;
  }

  MemorySpace& memory_;
  std::vector<Block> blocks_;
};

}  // namespace tilt::detail
