#include "cuda/arena.hpp"

#include <algorithm>
#include <string>

#include "cuda/handles.hpp"

namespace tilt::cuda {
namespace {

constexpr std::size_t alignment = 256;                        // cudaMalloc's.
constexpr std::size_t smallest_chunk = std::size_t{2} << 20;  // The driver maps no less.
constexpr std::size_t largest_spare_chunk = std::size_t{256} << 20;

std::size_t aligned(std::size_t bytes) { return (bytes + alignment - 1) / alignment * alignment; }

}  // namespace

Arena::~Arena() { free_unused_chunks(); }

void* Arena::allocate(std::size_t bytes) {
  bytes = std::max<std::size_t>(bytes, 1);
  bytes = pools_ ? aligned(bytes) : bytes;
  const std::lock_guard lock(mutex_);
  auto range = std::find_if(free_.begin(), free_.end(),
                            [&](const auto& candidate) { return candidate.second >= bytes; });
  if (range == free_.end()) {
    range = add_chunk(bytes);
  }
  if (range->second > bytes) {
    free_.emplace(range->first + bytes, range->second - bytes);
    range->second = bytes;
  }
  return used_.insert(free_.extract(range)).position->first;
}

void Arena::release(void* block) noexcept {
  const std::lock_guard lock(mutex_);
  const auto range = free_.insert(used_.extract(static_cast<char*>(block))).position;
  merge_with_next(range);
  if (range != free_.begin()) {
    merge_with_next(std::prev(range));
  }
  if (!pools_) {
    free_unused_chunks();
  }
}

void Arena::trim() {
  const std::lock_guard lock(mutex_);
  free_unused_chunks();
}

// Each chunk adds half of what there is, so that their count grows as the logarithm of the total.
Arena::Ranges::iterator Arena::add_chunk(std::size_t least_bytes) {
  free_unused_chunks();  // They are all too small.
  std::size_t total = 0;
  for (const auto& [start, bytes] : chunks_) {
    total += bytes;
  }
  const std::size_t ample = std::clamp(aligned(total / 2), smallest_chunk, largest_spare_chunk);
  std::size_t bytes = pools_ ? std::max(least_bytes, ample) : least_bytes;
  void* chunk = nullptr;
  const auto ask = [&] {
    return space_ == Space::device ? cudaMalloc(&chunk, bytes) : cudaMallocHost(&chunk, bytes);
  };
  if (bytes == least_bytes || !succeeded(ask())) {
    bytes = least_bytes;
    const std::string place =
        space_ == Space::device ? "on cuda:" + std::to_string(device_) : "of pinned memory";
    check(ask(), ("allocating " + std::to_string(bytes) + " bytes " + place).c_str());
  }
  chunks_.emplace(static_cast<char*>(chunk), bytes);
  return free_.emplace(static_cast<char*>(chunk), bytes).first;
}

// Two chunks may happen to touch, but CUDA refuses a copy that spans them.
void Arena::merge_with_next(Ranges::iterator range) {
  const auto next = std::next(range);
  if (next != free_.end() && next->first == range->first + range->second &&
      chunks_.count(next->first) == 0) {
    range->second += next->second;
    free_.erase(next);
  }
}

void Arena::free_unused_chunks() noexcept {
  for (auto range = free_.begin(); range != free_.end();) {
    const auto chunk = chunks_.find(range->first);
    if (chunk == chunks_.end() || chunk->second != range->second) {
      ++range;
      continue;
    }
    const CurrentDevice current(device_);
    succeeded(space_ == Space::device ? cudaFree(chunk->first) : cudaFreeHost(chunk->first));
    chunks_.erase(chunk);
    range = free_.erase(range);
  }
}

char* Growing::at_least(std::size_t bytes) {
  constexpr std::size_t least = 1 << 16;
  if (!block_ || bytes > capacity_) {
    block_.reset();
    capacity_ = std::max(least, bytes + bytes / 2);
    block_ = block_.get_deleter().arena->take(capacity_);
  }
  return static_cast<char*>(block_.get());
}

}  // namespace tilt::cuda
