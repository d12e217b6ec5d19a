#include "track/follower.hpp"

#include <algorithm>
#include <utility>

#include "base/checks.hpp"
#include "features/camera.hpp"
#include "rectify/surface_warp.hpp"
#include "refine/description.hpp"
#include "track/place.hpp"

namespace tilt::detail {
namespace {

constexpr int key_side = 64;            // Of a square with as many samples.
constexpr double room_to_shrink = 0.7;  // A window may shrink to this before it needs a new key.
constexpr int most_alignments = 12;
constexpr double aligned_within = 0.02;  // Samples.
constexpr double wildest_move = 4;       // Samples in one step. Further, it has diverged.

// Shares of the key's texture.
constexpr double least_in_view = 0.2;
constexpr double least_alike = 0.4;  // Of what is in view. With less, the match may be chance.
constexpr double unhidden_from = 0.85;

constexpr double most_disagreement = 0.35 * degree;
constexpr double same_plane = 10 * degree;
constexpr int patience = 30;  // Frames: about a second of waiting for an occluder to pass.

Result unseen(Result result) {
  result.status = Status::no_texture;
  result.reliable = false;
  result.confidence = 0;
  result.doubt = Doubt::no_structure;
  result.outline.reset();
  result.normal.reset();
  result.period = {};
  result.outer_iterations = result.inner_iterations = result.full_factorisations = 0;
  result.low_rank = result.sparse = {};
  return result;
}

/// Where the plane is if it has gone on as it was going, unless that leaves the picture.
Transform coasted(const Track::Plane& plane, const Call& call) {
  const Transform next = compose(plane.place, plane.pace);
  return is_in_sight(next, call) ? next : plane.place;
}

/// Of a result for any part of the plane: the patch with its axes, and the key's size and place.
Result at_place(Result result, const Track::Plane& plane, const Call& call) {
  const Size size = size_of(plane.result.window);
  const Transform to_patch = compose(invert(result.transform), plane.place);
  const auto half_axis = [&](Point end) {
    const Point way = 0.5 * (map_point(to_patch, end) - map_point(to_patch, -1 * end));
    return std::abs(way.x) > std::abs(way.y) ? Point{way.x, 0} : Point{0, way.y};
  };
  const Point x = half_axis({1, 0});
  const Point y = half_axis({0, 1});
  const Point middle = map_point(to_patch, {});
  move_patch(window_within(call.source.region, map_point(plane.place, {}), size),
             compose({{{x.x, y.x, middle.x}, {x.y, y.y, middle.y}, {0, 0, 1}}}, to_square(size)),
             result);
  return result;
}

/// The key frame's result, moved by the alignment alone.
Result as_aligned(const Track::Plane& plane, const Call& call) {
  Result result = plane.result;
  result.outer_iterations = result.inner_iterations = result.full_factorisations = 0;
  result.window =
      window_within(call.source.region, map_point(plane.place, {}), size_of(result.window));
  const auto pose = pose_of(plane.place, result.window, call.options.model);
  if (call.options.model != Model::homography && pose) {
    describe_pose(*pose, result);
    return at_place(std::move(result), plane, call);
  }
  describe_transform(compose(plane.place, to_square(size_of(result.window))), result);
  if (result.normal) {
    const LensPrior lens = lens_for(call.image_size, call.options);
    result.normal = normal_of(
        plane.place, {},
        result.focal_length.value_or(result.assumed_focal_length.value_or(lens.focal_length)),
        lens.principal_point);
  }
  return result;
}

}  // namespace

Tracked Follower::follow(OuterLoop& loop, const ImageView& frame, const Options& options,
                         Track& track) {
  const Call call = pipeline_.begin(loop, frame, options);
  FrameSignature signature(pyramid_, call.source);
  // A picture that stays dim is no black frame, but a scene of its own.
  if (signature.is_flat() || (track.plane && signature.is_blank_after(*track.signature) &&
                              ++track.plane->frames_hidden <= patience)) {
    if (!track.plane || !is_in_sight(track.plane->place, call)) {
      const Window& whole = call.source.region;
      const Window first = intersection(track.first_window.value_or(whole), whole);
      const bool fits = std::min(first.width, first.height) >= min_window_side;
      return {unseen(pipeline_.best({call, fits ? first : whole})), Tracking::blank};
    }
    Track::Plane& plane = *track.plane;
    plane.place = coasted(plane, call);
    return {unseen(as_aligned(plane, call)), Tracking::blank};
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
  if (!is_in_sight(plane.place, call) || ++plane.frames_hidden > patience) {
    return start_again(call, track, Tracking::found);
  }
  std::optional<Result> result =
      seen ? confirm(call, track, seen->match.in_view, is_warm) : std::nullopt;
  if (result && result->status == Status::cancelled) {
    return {std::move(*result), Tracking::lost};
  }
  if (seen && (result || !is_hidden)) {
    Result followed = result ? std::move(*result) : as_aligned(plane, call);
    complete(call, plane, followed);
    plane.frames_hidden = 0;
    if (!is_hidden && seen->match.in_view == 1 &&
        sides_of(plane.place).x < plane.key.size().width) {
      take_key(call, followed, track);
    }
    return {std::move(followed), is_hidden ? Tracking::occluded : Tracking::followed};
  }
  // A key with the occluder in it would be of no use, and so would a part of the window. Both wait.
  const std::optional<Framing> framing = whole_framing_of(plane.place, call);
  if (!seen && framing) {
    Result fresh = pipeline_.best({call, framing->window});
    const auto pose = pose_of(fresh.transform, fresh.window, call.options.model);
    if (fresh.reliable && pose && distance(*pose, framing->pose, fresh.window) < same_plane) {
      fresh.subject = plane.result.subject;
      fresh = at_place(std::move(fresh), plane, call);
      take_key(call, fresh, track);
      return {std::move(fresh), Tracking::found};
    }
    if (fresh.status == Status::cancelled) {
      return {at_place(std::move(fresh), plane, call), Tracking::lost};
    }
  }
  return {unseen(as_aligned(plane, call)), seen || framing ? Tracking::occluded : Tracking::lost};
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

std::optional<Level> Follower::look_at(const Call& call, const Transform& place, Size samples,
                                       int levels) {
  if (!is_in_sight(place, call)) {
    return std::nullopt;
  }
  const Window visible = visible_part(place, call);
  const Point sides = sides_of(place);
  const double density = std::sqrt(samples.width * samples.height / (sides.x * sides.y));
  pyramid_.build(part_of(call.source, visible), visible, scaled_size(visible, density), levels);
  Level level = levels > 0 ? pyramid_.smooth(0) : pyramid_.plain();
  level.samples = samples;
  return level;
}

void Follower::take_key(const Call& call, const Result& result, Track& track) {
  const Transform place = from_square(result);
  const Point sides = sides_of(place);
  const Window seen{0, 0, static_cast<int>(sides.x), static_cast<int>(sides.y)};
  const auto samples_for = [&](double density) {
    return scaled_size(seen, std::min(room_to_shrink, density));
  };
  const double side = std::sqrt(area_of(seen));
  const Size samples =
      samples_for(call.options.resolution == auto_resolution
                      ? followed_side / side
                      : 1.0 * solved_size_for(seen, call.options).width / seen.width);
  if (const auto level = look_at(call, place, samples_for(key_side / side), 1)) {
    track.plane = {result, samples,
                   KeyPatch(pyramid_.download(*level, compose(place, to_square(level->samples)))),
                   place};
    track.warm_loop = nullptr;
  }
}

std::optional<Follower::Sighting> Follower::align(const Call& call, const Track::Plane& plane,
                                                  Transform place) {
  const std::optional<Level> level = look_at(call, place, plane.key.size(), 1);
  if (!level) {
    return std::nullopt;
  }
  KeyPatch::Match match;
  for (int step = 0; step < most_alignments; ++step) {
    match = plane.key.match(pyramid_.download(*level, compose(place, to_square(level->samples))));
    if (!(match.move < wildest_move)) {
      return std::nullopt;
    }
    place = compose(place, match.correction);
    if (match.move < aligned_within) {
      break;
    }
  }
  const bool is_seen = match.in_view > least_in_view && match.alike > least_alike * match.in_view;
  return is_seen ? std::optional<Sighting>({place, match}) : std::nullopt;
}

std::optional<Result> Follower::confirm(const Call& call, Track& track, double in_view,
                                        bool is_warm) {
  constexpr int warm_steps = 3;
  constexpr int cold_steps = 8;
  constexpr double tolerance = 0.03;
  const Track::Plane& plane = *track.plane;
  const std::optional<Framing> framing = framing_of(plane.place, call);
  if (!framing) {
    return std::nullopt;
  }
  const bool is_whole = whole_framing_of(plane.place, call) &&
                        framing->window.width >= plane.samples.width &&
                        framing->window.height >= plane.samples.height;
  is_warm = is_warm && is_whole;
  pyramid_.build(call.source, framing->window,
                 is_whole ? plane.samples : size_near(framing->window, followed_side), 1);
  Task task{framing->window, call.options};
  const Fit fit = call.loop.refine(
      task, pyramid_.detail(0), {framing->pose, Status::converged, 0, 0, {}},
      freedom_of(call.options.model), {tolerance, is_warm ? warm_steps : cold_steps, is_warm});
  if (fit.status == Status::cancelled) {
    Result unfinished = unseen(as_aligned(plane, call));
    unfinished.status = Status::cancelled;
    unfinished.doubt = Doubt::unfinished;
    return unfinished;
  }
  if (fit.status == Status::no_texture) {
    return std::nullopt;
  }
  track.warm_loop = is_whole && !call.options.keep_parts ? &call.loop : nullptr;
  // The alignment is the less sure, the less of the key it sees.
  if (distance(fit.pose, framing->pose, framing->window) > most_disagreement / in_view) {
    return std::nullopt;
  }
  Result result;
  result.window = framing->window;
  result.reliable = true;
  result.rank = call.loop.visible_rank();
  describe_pose(fit.pose, result);
  describe_work(task, fit, result);
  recover_camera(fit.pose, call.image_size, call.options, result);
  return at_place(std::move(result), plane, call);
}

void Follower::complete(const Call& call, const Track::Plane& plane, Result& result) {
  const Result& key = plane.result;
  result.model = key.model;
  result.method = key.method;
  result.subject = key.subject;
  result.confidence = key.confidence;
  result.doubt = Doubt::none;
  result.period = key.period;
  // It is the same piece of the plane, and frames that follow from these do not jitter.
  result.aspect_ratio = key.aspect_ratio;
  result.assumed_aspect_ratio = key.assumed_aspect_ratio;
  result.outline = key.outline;
  if (result.outline) {
    const Transform since = compose(plane.place, invert(from_square(key)));
    for (Point& corner : *result.outline) {
      corner = map_point(since, corner);
    }
  }
  if (const auto level =
          call.options.keep_parts ? look_at(call, plane.place, plane.samples, 0) : std::nullopt) {
    Curve patch;
    patch.to_image = result.transform;
    SurfaceWarp held(patch, size_of(result.window));
    held.hold_still();
    result.solved_size = plane.samples;
    call.loop.decompose({result.window, call.options}, *level, held, result);
  }
}

}  // namespace tilt::detail
