#pragma once

#include <cstddef>
#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace tilt::detail {

/// For a fresh block that is about to be filled. A large one then takes a page fault every 2 MB
/// instead of every 4 kB.
inline void advise_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = std::size_t{2} << 20;
  if (bytes >= 4 * page) {
    const std::size_t before = page - reinterpret_cast<std::uintptr_t>(block) % page;
    madvise(static_cast<char*>(block) + before, (bytes - before) / page * page, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace tilt::detail
