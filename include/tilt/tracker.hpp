#pragma once

#include <memory>
#include <optional>

#include "tilt/export.hpp"
#include "tilt/solver.hpp"

namespace tilt {

/// What a frame did to the plane. Whether its result can be trusted is `Result::reliable`.
enum class Tracking {
  followed,  ///< From the frame before.
  found,     ///< Afresh: in the first frame, or after it had slipped or been lost.
  occluded,  ///< Something covers part or all of it.
  cut,       ///< The whole picture changed, and was searched for a plane.
  blank,     ///< The frame is black, or as plain.
  lost,      ///< There is none to be found.
};

struct Tracked {
  Result result;
  Tracking tracking = Tracking::lost;
};

/// Follows a plane through the frames of a video. Its patch keeps its size and its place on the
/// plane. A result's window has that size, and lies as near to the patch as the frame allows. Use
/// one for each video, from one thread at a time.
class TILT_API Tracker {
 public:
  /// `window` holds the plane in the first frame; without one it is found. The model must be
  /// planar. A mask is copied, and serves for every frame.
  explicit Tracker(const std::optional<Window>& window = std::nullopt, Options options = {},
                   Device device = Device::cpu());
  Tracker(Tracker&& other) noexcept;
  Tracker& operator=(Tracker&& other) noexcept;
  ~Tracker();

  /// The next frame. It need not outlive the call. After an `Error` the tracker can go on.
  Tracked track(const ImageView& frame);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

TILT_API const char* to_string(Tracking tracking);

}  // namespace tilt
