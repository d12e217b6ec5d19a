#pragma once

#include <bitset>
#include <cstdint>
#include <vector>

namespace tilt::detail {

/// Numbers some pixels of a picture in reading order. With three bits to a pixel it stays in the
/// cache, where a plane of numbers would not.
class PixelIndex {
 public:
  static constexpr int run = 32;

  explicit PixelIndex(std::size_t pixels) : runs_(pixels / run + 1) {}

  /// Pixels must come in order, and each is free at first.
  void add(const int* pixels, int count) {
    std::size_t last = count > 0 ? pixels[0] / run : 0;
    std::uint32_t listed = runs_[last].listed;
    const int before = count_;
    for (int i = 0; i < count; ++i) {
      const auto pixel = static_cast<unsigned>(pixels[i]);
      listed = listed * (pixel / run == last ? 1U : 0U) | bit_of(pixel);
      last = pixel / run;
      runs_[last] = {listed, listed, before + i + 1};
    }
    count_ += count;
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

  std::vector<Run> runs_;
  int count_ = 0;
};

}  // namespace tilt::detail
