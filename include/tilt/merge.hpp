#pragma once

// One clean picture from an aligned stack, without what only a few of its pictures show:
// passers-by, glare, handwriting. It runs on the CPU and needs host memory.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "tilt/align.hpp"
#include "tilt/export.hpp"

namespace tilt {

/// Where the aligned pictures wait. It is used by one thread at a time.
struct Scratch {
  std::function<void(std::uint64_t offset, const void* bytes, std::size_t count)> write;
  std::function<void(std::uint64_t offset, void* bytes, std::size_t count)> read;
};

struct MergeOptions {
  /// As for `aligned_frame`. With `force`, the unreliable pictures are merged too.
  FrameOptions frame{};
  /// The median removes what fewer than half of the pictures show. A higher quantile keeps the
  /// lighter pixels, and so removes more ink; a lower one removes more glare.
  double quantile = 0.5;
  /// Also find each picture's low-rank and sparse parts, which takes several times as long.
  bool keep_parts = false;
  /// 0 means all cores. The result does not depend on it.
  int threads = 0;
  /// Memory by default; `io::temporary_scratch` gives a file.
  Scratch scratch{};
  /// Sees the share of the rows that are merged. To cancel, throw.
  std::function<void(double share)> on_progress{};
};

/// Takes the pictures one at a time, and merges them in bands of rows.
class TILT_API Merger {
 public:
  /// Throws `Error` if no picture is to be merged.
  explicit Merger(Alignment alignment, MergeOptions options = {});
  Merger(Merger&& other) noexcept;
  Merger& operator=(Merger&& other) noexcept;
  ~Merger();

  /// Whether a picture counts. The others need not be added.
  bool takes(int index) const;
  void add(int index, const ImageView& picture);

  /// After every picture is added. The result has the stack's median exposure, and the most colour
  /// and depth of any of its pictures.
  Image merge();

  /// After `merge`, with `keep_parts`: the clean scene under this picture's own light, and the
  /// magnitude of what the picture has beside that. Both have the merged picture's format.
  Image low_rank(int index) const;
  Image sparse(int index) const;

 private:
  struct State;
  State& state() const;

  std::unique_ptr<State> state_;
};

/// All of that at once.
template <class = void>
Image merge(const std::vector<ImageView>& images, const Alignment& alignment,
            const MergeOptions& options = {}) {
  Merger merger(alignment, options);
  for (std::size_t index = 0; index < images.size(); ++index) {
    merger.add(static_cast<int>(index), images[index]);
  }
  return merger.merge();
}

}  // namespace tilt
