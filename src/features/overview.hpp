#pragma once

// The whole picture on the host, reduced until it is quick to search and still shows print, with
// its edge points and line segments.

#include <optional>

#include "features/segments.hpp"
#include "rectify/pyramid.hpp"

namespace tilt::detail {

/// A slightly blurred picture, in units of the contrast of its grey levels.
struct ReducedImage {
  HostPatch patch;
  Transform to_image = identity_transform;
  std::vector<Segment> segments{};  ///< Only of a coarse one.
};

/// Whether two places on an axis of a picture are both at one of its ends.
template <class T>
bool runs_along_rim(T a, T b, int extent) {
  constexpr T frame_width = 0.035;  // Of the picture: a mount, a scanner's lid or a letterbox.
  const T near = frame_width * static_cast<T>(extent);
  const T far = static_cast<T>(extent) - near;
  return ((a < near) & (b < near)) | ((a > far) & (b > far));
}

/// Whether the line between two points of a picture runs along one of its sides. Such an edge is
/// the picture's own frame, and says nothing of what it shows.
inline bool is_on_frame(Point from, Point to, Size picture) {
  return runs_along_rim(from.x, to.x, picture.width) ||
         runs_along_rim(from.y, to.y, picture.height);
}

struct Overview {
  Window region;  ///< Of the image.
  ReducedImage fine;
  Tracing edges;  ///< Of `fine`.
  /// For outlines: the grey levels and, for a picture in colour, the warmth.
  std::vector<ReducedImage> coarse;
};

enum class Reductions { fine, all };

/// None if `region` is flat, or too narrow to hold anything but a texture.
std::optional<Overview> make_overview(Pyramid& pyramid, const Source& source, const Window& region,
                                      Reductions wanted);

/// The channel that holds the picture: the grey levels, unless it is ink on transparency.
Channel most_informative_channel(Pyramid& pyramid, const Source& source);

}  // namespace tilt::detail
