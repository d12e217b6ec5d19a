#pragma once

namespace tilt::detail {

/// Asks for memory that the processor cannot foresee the need of.
inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace tilt::detail
