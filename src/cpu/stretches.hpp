#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace tilt::detail {

/// A stretch of a matrix's elements, short enough to stay in the first-level cache. Under a
/// `PatchForm` it is a column, however long.
struct Stretch {
  static constexpr int max_size = 1024;
  std::size_t first = 0;
  int size = 0;
};

template <class T>
using Local = std::array<T, Stretch::max_size>;

template <class T>
static constexpr Local<T> zeros{};  // GCC would export an inline one.

/// A matrix cut into stretches, and those into shares, which one thread takes at a time.
class Stretches {
 public:
  explicit Stretches(std::size_t elements, int length = Stretch::max_size)
      : elements_(elements),
        length_(length),
        count_(static_cast<int>((elements + length - 1) / length)) {}

  int shares() const { return (count_ + per_share - 1) / per_share; }
  int count_in(int share) const { return std::min(per_share, count_ - share * per_share); }
  Stretch at(int share, int index) const {
    const std::size_t first = length_ * (share * per_share + index);
    return {first, static_cast<int>(std::min(length_, elements_ - first))};
  }

 private:
  static constexpr int per_share = 64;

  std::size_t elements_;
  std::size_t length_;
  int count_;
};

}  // namespace tilt::detail
