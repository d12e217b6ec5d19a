#pragma once

#include <deque>
#include <vector>

#include "backend/context.hpp"
#include "base/geometry.hpp"
#include "base/unfilled.hpp"

namespace tilt::detail {

/// The part of an image that a back end has been given.
struct Source {
  ImageView pixels;  ///< From `Imaging::import`.
  Window region;     ///< Where those pixels lie in the image.
  Channel channel = Channel::grey;
};

/// Hands `region` to the back end. Throws `Error` if it holds a NaN or an infinity.
Source import_region(Imaging& imaging, const ImageView& image, const Window& region);

/// The same for each of several regions, which are handed over together.
std::vector<Source> import_regions(Imaging& imaging, const ImageView& image,
                                   const std::vector<Window>& regions);

/// What lies within `part`, which lies within the source's region.
Source part_of(const Source& source, const Window& part);

/// As near to `centre` as it can lie within `bounds`, and no larger than those.
Window window_within(const Window& bounds, Point centre, Size size);

/// The pixels that a window may come to cover as it turns and leans, within `bounds`.
Window reach_of(const Window& window, const Window& bounds);

/// What it takes to refine a pose of the window with these corners, on levels from a size of
/// `coarsest` up. That is about half of the window's reach.
Source source_around(const Source& source, const Window& window, const Quad& corners,
                     Size coarsest);

/// From a picture's pixels to those of the means of its factor × factor blocks.
Transform reduction(int factor);

/// The window's size, scaled by `factor` but never up, nor below the least side.
Size scaled_size(const Window& window, double factor);

/// The window's size divided by the whole number that brings it nearest to `side`² samples.
Size size_near(const Window& window, double side);

/// The surroundings of a window at one resolution.
struct Level {
  Plane plane;
  Transform from_image;  ///< Image pixels to the plane's.
  Size samples;          ///< Of a patch at this level.
};

/// The level with its patch's samples further apart, down to `side`² of them. A blurred plane holds
/// less than a sample's worth in each pixel, so that little is lost.
Level thinned(Level level, int side);

/// A patch on the host, x first. NaN marks a missing sample.
struct HostPatch {
  Size size;
  Unfilled<float> values;

  const float* row(int y) const { return values.data() + std::size_t{1} * y * size.width; }
};

/// `Imaging::sample` on the host, whatever the back end is.
HostPatch resampled(const HostPatch& patch, const Transform& to_patch, Size size);

/// Blurred copies of a window's surroundings, each half as fine as the last.
class Pyramid {
 public:
  explicit Pyramid(Context& context) : context_(context) {}

  /// Whether `plain` stays beside the smooth levels, or gives its memory to the first.
  enum class Plain { kept, spent };

  /// With no levels, only `plain` is made.
  void build(const Source& source, const Window& window, Size finest, int max_levels,
             Plain plain = Plain::kept);

  int levels() const { return static_cast<int>(smooth_.size()); }
  /// The grey levels as they are, at the finest resolution.
  const Level& plain() const { return plain_; }
  /// Blurred against aliasing. Level 0 is the finest.
  const Level& smooth(int level) const { return smooth_[level]; }
  /// Without their local mean: uneven light goes, and a solid occluder shrinks to its outline.
  const Level& detail(int level);

  /// The same for a pose that has little way to go: it may end not far outside `corners`.
  const Level& detail_around(int level, const Quad& corners);

  /// Clips the detail of this level and the coarser ones, so that such an outline weighs no more
  /// than the texture's edges. 0 means no limit. Call it before `detail`.
  void limit_detail(int level, float limit);
  float detail_limit(int level) const { return limits_[level]; }

  HostPatch download(Plane plane) {
    HostPatch patch{{plane.rows, plane.cols}, {}};
    context_.memory().request(plane, patch.values);
    context_.memory().collect();
    return patch;
  }
  /// Samples `level` where `transform` takes the patch.
  HostPatch download(const Level& level, const Transform& transform);
  /// The same, as a `MemorySpace::request`.
  void request(const Level& level, const Transform& transform, HostPatch& patch);

 private:
  Plane new_plane(int width, int height);
  Plane detail_of(Plane smooth, float limit);

  Context& context_;
  std::deque<Buffer<float>> buffers_;
  std::size_t used_buffers_ = 0;
  Buffer<float> scratch_{context_.memory()};
  Level plain_{};
  std::vector<Level> smooth_;
  std::vector<Level> detail_;   // Each made when first asked for.
  std::vector<Level> cropped_;  // Likewise.
  std::vector<float> limits_;
};

}  // namespace tilt::detail
