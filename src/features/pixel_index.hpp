#pragma once

// A bitmap with ranks, which finds a pixel's edge point in constant time.

#include <bitset>
#include <cstdint>
#include <vector>

#include "tilt/geometry.hpp"

namespace tilt::detail {

/// Numbers some pixels of a picture in reading order. With three bits to a pixel it stays in the
/// cache, where a plane of numbers would not. A pixel is named by y·`pitch()` + x.
class PixelIndex {
 public:
  static constexpr int run = 32;

  explicit PixelIndex(Size size)
      : pitch_((size.width + run - 1) / run * run),
        runs_(std::size_t{1} * pitch_ / run * size.height) {}

  int pitch() const { return pitch_; }

  /// The pixels from `first`, a multiple of `run`, whose bits are set. Runs must come in order.
  /// Each pixel is free at first.
  void add(unsigned first, std::uint32_t bits) {
    count_ += static_cast<int>(std::bitset<run>(bits).count());
    runs_[first / run] = {bits, bits, count_};
  }

  /// Of a pixel that has been added.
  int number_of(unsigned pixel) const {
    const Run& own = runs_[pixel / run];
    return own.end - static_cast<int>(std::bitset<run>(own.listed >> pixel % run).count());
  }

  bool is_free(unsigned pixel) const { return (runs_[pixel / run].free & bit_of(pixel)) != 0; }
  void take(unsigned pixel) { runs_[pixel / run].free &= ~bit_of(pixel); }

 private:
  struct Run {
    std::uint32_t listed = 0;
    std::uint32_t free = 0;
    int end = 0;  // The number after that of its last pixel.
  };

  static std::uint32_t bit_of(unsigned pixel) { return 1U << pixel % run; }

  int pitch_;
  std::vector<Run> runs_;
  int count_ = 0;
};

}  // namespace tilt::detail
