#pragma once

// Detects cuts and blank frames, by comparing the statistics of a few blocks.

#include <vector>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// Enough of a frame to tell a cut from a move: the level and the contrast of each of a few cells.
class FrameSignature {
 public:
  FrameSignature(Pyramid& pyramid, const Source& frame);

  /// Whether it has next to no contrast, beside an earlier frame's.
  bool is_blank_after(const FrameSignature& earlier) const;
  bool is_flat() const { return contrast_ == 0; }
  bool is_cut_from(const FrameSignature& earlier) const;

 private:
  struct Cell {
    double level;
    double contrast;
  };

  Size frame_size_;
  std::vector<Cell> cells_;
  double contrast_ = 0;
};

}  // namespace tilt::detail
