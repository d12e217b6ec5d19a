#pragma once

// Entry jobs on the CPU. They go tile by tile, so that a view may lie across the grain.

#include <algorithm>
#include <vector>

#include "backend/entry_jobs.hpp"
#include "cpu/workers.hpp"

namespace tilt::detail {

/// `job` is a copy, so that no store can change it.
template <class Job>
Tally run_on_tile(const Job job, int top, int bottom, int left, int right) {
  Tally tally{};
  for (int j = left; j < right; ++j) {
    for (int i = top; i < bottom; ++i) {
      job(i, j, tally);
    }
  }
  return tally;
}

template <class T>
Tally run_in_tiles(Workers& workers, int rows, int cols, const EntryJob<T>& job) {
  // Across the grain, each row of a tile keeps a line in the second cache.
  constexpr int tile_rows = 2048;
  constexpr int tile_cols = 64;
  const int down = (rows - 1) / tile_rows + 1;
  const int across = (cols - 1) / tile_cols + 1;
  std::vector<Tally> tiles(std::size_t{1} * down * across);
  workers.for_each(down * across, [&](int tile) {
    const int top = tile / across * tile_rows;
    const int left = tile % across * tile_cols;
    const int bottom = top + std::min(tile_rows, rows - top);
    const int right = left + std::min(tile_cols, cols - left);
    tiles[tile] = std::visit(
        [&](const auto& one) { return run_on_tile(one, top, bottom, left, right); }, job);
  });
  Tally total{};
  for (const Tally& tile : tiles) {
    for (int k = 0; k < Tally::count; ++k) {
      total.sums[k] += tile.sums[k];
    }
    total.see(tile.largest);
  }
  return total;
}

}  // namespace tilt::detail
