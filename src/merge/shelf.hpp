#pragma once

// Pictures of one size in a `Scratch`, read and written in bands of rows.

#include <algorithm>
#include <map>
#include <utility>

#include "tilt/merge.hpp"

namespace tilt::detail {

class Shelf {
 public:
  /// A picture's place.
  struct Slot {
    std::uint64_t offset = 0;
    PixelFormat format = PixelFormat::gray8;
  };

  /// Without a scratch, each picture is kept in memory.
  Shelf(Scratch scratch, Size size) : scratch_(std::move(scratch)), size_(size) {}

  Slot reserve(PixelFormat format) {
    const Slot slot{end_, format};
    if (!scratch_.write) {
      in_memory_.emplace(end_, Image(size_.width, size_.height, format));
    }
    end_ += std::uint64_t{1} * size_.width * size_.height * layout_of(format).pixel_bytes();
    return slot;
  }

  void write(Slot slot, int top, const Image& band) {
    const std::size_t bytes = band.stride() * band.height();
    if (scratch_.write) {
      return scratch_.write(slot.offset + top * band.stride(), band.row(0), bytes);
    }
    std::copy_n(band.row(0), bytes, in_memory_.at(slot.offset).row(top));
  }

  Image read(Slot slot, int top, int rows) const {
    Image band(size_.width, rows, slot.format);
    const std::size_t bytes = band.stride() * rows;
    if (scratch_.write) {
      scratch_.read(slot.offset + top * band.stride(), band.row(0), bytes);
    } else {
      std::copy_n(in_memory_.at(slot.offset).row(top), bytes, band.row(0));
    }
    return band;
  }

 private:
  Scratch scratch_;
  Size size_;
  std::uint64_t end_ = 0;
  std::map<std::uint64_t, Image> in_memory_;
};

}  // namespace tilt::detail
