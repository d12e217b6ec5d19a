#pragma once

#include <memory>
#include <new>
#include <utility>
#include <vector>

namespace tilt::detail {

template <class T>
struct UnfilledAllocator : std::allocator<T> {
  template <class Other>
  struct rebind {  // NOLINT(readability-identifier-naming)
    using other = UnfilledAllocator<Other>;
  };

  template <class Item, class... Arguments>
  void construct(Item* place, Arguments&&... arguments) {
    if constexpr (sizeof...(arguments) == 0) {
      ::new (static_cast<void*>(place)) Item;
    } else {
      ::new (static_cast<void*>(place)) Item(std::forward<Arguments>(arguments)...);
    }
  }
};

/// A vector that does not zero the numbers that it grows by, for those about to be written.
template <class T>
using Unfilled = std::vector<T, UnfilledAllocator<T>>;

}  // namespace tilt::detail
