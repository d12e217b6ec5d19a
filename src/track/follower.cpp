#include "track/follower.hpp"

#include <algorithm>
#include <utility>

#include "base/checks.hpp"
#include "refine/description.hpp"

namespace tilt::detail {
namespace {

constexpr int pyramid_levels = 2;       // The finer is solved, and the coarser aligned.
constexpr double room_to_shrink = 0.7;  // A window may shrink to this before it needs a new key.
constexpr int most_alignments = 12;
constexpr double aligned_within = 0.02;  // Samples.
constexpr double wildest_move = 4;       // Samples in one step. Further, it has diverged.

// Shares of the key's texture.
constexpr double least_in_view = 0.5;
constexpr double least_alike = 0.4;  // Of what is in view. With less, the match may be chance.
constexpr double unhidden_from = 0.85;

constexpr double most_disagreement = 0.35 * degree;
constexpr double same_plane = 10 * degree;
constexpr int patience = 30;  // Frames: about a second of waiting for an occluder to pass.

Transform from_square(const Result& result) {
  return compose(result.transform, invert(to_square({result.window.width, result.window.height})));
}

std::optional<Framing> framing_of(const Transform& place, const Call& call) {
  return frame_square(compose(place, scale_and_shift({2, 2}, {-1, -1})), call.source.region,
                      call.options.model);
}

Result unseen(Result result) {
  result.status = Status::no_texture;
  result.reliable = false;
  result.confidence = 0;
  result.doubt = Doubt::no_structure;
  result.outline.reset();
  result.outer_iterations = result.inner_iterations = result.full_factorisations = 0;
  result.low_rank = result.sparse = {};
  return result;
}

/// Where the plane is if it has gone on as it was going, unless that leaves the picture.
Transform coasted(const Track::Plane& plane, const Call& call) {
  const Transform next = compose(plane.place, plane.pace);
  return framing_of(next, call) ? next : plane.place;
}

Result guess_at(const Track::Plane& plane, const Call& call) {
  Result guess = unseen(plane.result);
  if (const std::optional<Framing> framing = framing_of(plane.place, call)) {
    guess.window = framing->window;
    describe_pose(framing->pose, guess);
  }
  return guess;
}

}  // namespace

Tracked Follower::follow(OuterLoop& loop, const ImageView& frame, const Options& options,
                         Track& track) {
  const Call call = pipeline_.begin(loop, frame, options);
  FrameSignature signature(pyramid_, call.source);
  // A picture that stays dim is no black frame, but a scene of its own.
  if (signature.is_flat() || (track.plane && signature.is_blank_after(*track.signature) &&
                              ++track.plane->frames_hidden <= patience)) {
    if (!track.plane || !framing_of(track.plane->place, call)) {
      return {unseen(pipeline_.best({call, call.source.region})), Tracking::blank};
    }
    Track::Plane& plane = *track.plane;
    plane.place = coasted(plane, call);
    return {guess_at(plane, call), Tracking::blank};
  }
  if (!track.signature && track.first_window) {
    check_window(*track.first_window, frame);
  }
  const bool is_cut = track.signature && signature.is_cut_from(*track.signature);
  track.signature = std::move(signature);
  if (!track.plane) {
    return start_again(call, track, is_cut ? Tracking::cut : Tracking::found);
  }
  return go_on(call, track, is_cut);
}

Tracked Follower::go_on(const Call& call, Track& track, bool is_cut) {
  Track::Plane& plane = *track.plane;
  const bool is_warm = std::exchange(track.warm_loop, nullptr) == &call.loop;
  auto seen = align(call, plane, coasted(plane, call));
  if (!seen && plane.pace != identity_transform) {
    seen = align(call, plane, plane.place);
  }
  const bool is_hidden = !seen || seen->match.alike < unhidden_from * seen->match.in_view;
  if (is_cut && is_hidden) {
    return start_again(call, track, Tracking::cut);
  }
  plane.pace = seen ? compose(invert(plane.place), seen->place) : identity_transform;
  plane.place = seen ? seen->place : plane.place;
  const std::optional<Framing> framing = framing_of(plane.place, call);
  if (!framing || (seen && seen->match.in_view < least_in_view) ||
      ++plane.frames_hidden > patience) {
    return start_again(call, track, Tracking::found);
  }
  if (auto result = seen ? confirm(call, track, *framing, is_warm) : std::nullopt) {
    plane.frames_hidden = 0;
    return {std::move(*result), is_hidden ? Tracking::occluded : Tracking::followed};
  }
  // A key with the occluder in it would be of no use, so what is partly hidden waits.
  Result fresh = pipeline_.best({call, framing->window});
  fresh.subject = plane.result.subject;
  const auto pose = pose_of(fresh.transform, fresh.window, call.options.model);
  if (fresh.status == Status::cancelled) {
    return {std::move(fresh), Tracking::lost};
  }
  if (!fresh.reliable || !pose || (seen && is_hidden) ||
      distance(*pose, framing->pose, fresh.window) > same_plane) {
    return {guess_at(plane, call), is_hidden ? Tracking::occluded : Tracking::lost};
  }
  take_key(call, fresh, track);
  return {std::move(fresh), Tracking::found};
}

Tracked Follower::start_again(const Call& call, Track& track, Tracking reason) {
  track.plane.reset();
  track.warm_loop = nullptr;
  if (reason == Tracking::cut) {
    track.first_window.reset();
  }
  const std::optional<Window> window = track.first_window;
  Result result = pipeline_.best({call, window, call.options.subject});
  if (!result.reliable) {
    return {std::move(result), reason == Tracking::cut ? reason : Tracking::lost};
  }
  // A window that is too thin to follow is solved where it is, in every frame.
  if (window && !framing_of(from_square(result), call)) {
    return {std::move(result), reason};
  }
  track.first_window.reset();
  take_key(call, result, track);
  return {std::move(result), reason};
}

void Follower::take_key(const Call& call, const Result& result, Track& track) {
  const Window& window = result.window;
  const double wanted = call.options.resolution == auto_resolution
                            ? followed_side / std::sqrt(area_of(window))
                            : 1.0 * solved_size_for(window, call.options).width / window.width;
  const Size samples = scaled_size(window, std::min(room_to_shrink, wanted));
  pyramid_.build(call.source, window, samples, pyramid_levels);
  const Level& level = pyramid_.smooth(pyramid_.levels() - 1);
  const Transform place = from_square(result);
  track.plane = {result, samples,
                 KeyPatch(pyramid_.download(level, compose(place, to_square(level.samples)))),
                 place};
}

std::optional<Follower::Sighting> Follower::align(const Call& call, const Track::Plane& plane,
                                                  Transform place) {
  const std::optional<Framing> framing = framing_of(place, call);
  if (!framing || framing->window.width < plane.samples.width ||
      framing->window.height < plane.samples.height) {
    return std::nullopt;
  }
  pyramid_.build(call.source, framing->window, plane.samples, pyramid_levels);
  const Level& level = pyramid_.smooth(pyramid_.levels() - 1);
  KeyPatch::Match match;
  for (int step = 0; step < most_alignments; ++step) {
    match = plane.key.match(pyramid_.download(level, compose(place, to_square(level.samples))));
    if (!(match.move < wildest_move)) {
      return std::nullopt;
    }
    place = compose(place, match.correction);
    if (match.move < aligned_within) {
      break;
    }
  }
  return match.alike > least_alike * match.in_view ? std::optional<Sighting>({place, match})
                                                   : std::nullopt;
}

std::optional<Result> Follower::confirm(const Call& call, Track& track, const Framing& framing,
                                        bool is_warm) {
  constexpr int warm_steps = 3;
  constexpr int cold_steps = 8;
  constexpr double tolerance = 0.03;
  Task task{framing.window, call.options};
  const Fit fit = call.loop.refine(
      task, pyramid_.detail(0), {framing.pose, Status::converged, 0, 0, {}},
      freedom_of(call.options.model), {tolerance, is_warm ? warm_steps : cold_steps, is_warm});
  if (fit.status == Status::cancelled || fit.status == Status::no_texture ||
      distance(fit.pose, framing.pose, framing.window) > most_disagreement) {
    return std::nullopt;
  }
  Result result;
  const Result& key = track.plane->result;
  result.window = framing.window;
  result.model = key.model;
  result.method = key.method;
  result.subject = key.subject;
  result.reliable = true;
  result.confidence = key.confidence;
  result.doubt = Doubt::none;
  result.rank = call.loop.visible_rank();
  describe_pose(fit.pose, result);
  describe_work(task, fit, result);
  recover_camera(fit.pose, call.image_size, call.options, result);
  if (key.outline) {
    const Transform since = compose(track.plane->place, invert(from_square(key)));
    result.outline = key.outline;
    for (Point& corner : *result.outline) {
      corner = map_point(since, corner);
    }
  }
  if (call.options.keep_parts) {
    call.loop.decompose(task, pyramid_.plain(), PlanarWarp(task.window, fit.pose, {}), result);
  } else {
    track.warm_loop = &call.loop;
  }
  return result;
}

}  // namespace tilt::detail
