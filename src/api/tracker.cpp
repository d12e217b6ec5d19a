#include "tilt/tracker.hpp"

#include <chrono>
#include <utility>

#include "api/solver_state.hpp"

namespace tilt {

struct Tracker::State {
  Solver solver;
  Options options;
  detail::Track track;
};

Tracker::Tracker(const std::optional<Window>& window, Options options, Device device) {
  validate(options);
  detail::require(!detail::is_curved(options.model),
                  "a tracker follows a plane: its model must be homography, affine or euclidean");
  detail::require(!options.outline, "a tracker takes a window, and not corners");
  state_ = std::make_unique<State>(State{Solver(std::move(device)), std::move(options), {window}});
}

Tracker::Tracker(Tracker&& other) noexcept = default;
Tracker& Tracker::operator=(Tracker&& other) noexcept = default;
Tracker::~Tracker() = default;

Tracked Tracker::track(const ImageView& frame) {
  const auto started = std::chrono::steady_clock::now();
  detail::require(state_ != nullptr, "the tracker has been moved from");
  Options& options = state_->options;
  detail::check_view(frame);
  detail::check_pixel_limit({frame.width, frame.height}, options.limits);
  detail::check_window({0, 0, frame.width, frame.height}, frame);
  const detail::Work work{detail::Work::Kind::rectification,
                          options.method,
                          {detail::followed_side, detail::followed_side},
                          1,
                          frame.memory == Memory::device};
  return state_->solver.state().run(
      work, options.threads, [&](detail::WorkspacePool& pool, const std::string& name) {
        detail::Workspace& workspace = pool.first();
        Tracked tracked =
            workspace.follower.follow(workspace.loop_for(options), frame, options, state_->track);
        options.initial_transform.reset();  // It was of the first frame.
        tracked.result.device = name;
        tracked.result.seconds =
            std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
        return tracked;
      });
}

}  // namespace tilt
