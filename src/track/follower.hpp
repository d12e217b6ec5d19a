#pragma once

// Follows a plane by two methods. Template alignment with a key frame says where its texture has
// gone, and so cannot drift. The low-rank solve, warm from the frame before, says more finely how
// it is turned, where the two agree. A frame that does not match the key is solved afresh.

#include "pipeline/pipeline.hpp"
#include "tilt/tracker.hpp"
#include "track/frame_signature.hpp"
#include "track/key_patch.hpp"

namespace tilt::detail {

/// The side of a square with as many samples as a followed frame is solved at.
inline constexpr int followed_side = 100;

/// What a tracker remembers.
struct Track {
  struct Plane {
    Result result;  // Of the key frame.
    Size samples;   // The same in every frame, so that the solve can go on.
    KeyPatch key;
    Transform place;  // From the key's square [−1, 1]² to the last frame that showed it.
    Transform pace = identity_transform;  // Over that square, since the frame before.
    int frames_hidden = 0;
  };

  std::optional<Window> first_window;
  std::optional<Plane> plane{};
  std::optional<FrameSignature> signature{};  // Of the last frame that was not blank.
  const OuterLoop* warm_loop = nullptr;
};

class Follower {
 public:
  Follower(Context& context, Pipeline& pipeline) : context_(context), pipeline_(pipeline) {}

  Tracked follow(OuterLoop& loop, const ImageView& frame, const Options& options, Track& track);

 private:
  struct Sighting {
    Transform place;
    KeyPatch::Match match;
  };

  Tracked go_on(const Call& call, Track& track, bool is_cut);
  Tracked start_again(const Call& call, Track& track, Tracking reason);
  void take_key(const Call& call, const Result& result, Track& track);
  /// What is in the frame of a place, for a patch of so many samples; none if that is too little.
  std::optional<Level> look_at(const Call& call, const Transform& place, Size samples, int levels);
  std::optional<Sighting> align(const Call& call, const Track::Plane& plane, Transform place);
  /// The low-rank solve on what is in the frame. None unless it agrees with the alignment.
  std::optional<Result> confirm(const Call& call, Track& track, double in_view, bool is_warm);
  /// Adds what the key frame knows, and the parts.
  void complete(const Call& call, const Track::Plane& plane, Result& result);

  Context& context_;
  Pipeline& pipeline_;
  Pyramid pyramid_{context_};
};

}  // namespace tilt::detail
