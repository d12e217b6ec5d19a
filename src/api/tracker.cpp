#include "tilt/tracker.hpp"

#include <chrono>
#include <utility>

#include "api/solver_state.hpp"
#include "api/staged_image.hpp"

namespace tilt {

struct Tracker::State {
  Solver solver;
  Options options;
  std::optional<Window> first_window;
  Size staged_size{};  // Of that window, without the lens.
  Image mask{};
  std::optional<detail::Track> track{};
};

Tracker::Tracker(const std::optional<Window>& window, Options options, Device device) {
  validate(options);
  detail::require(!detail::is_curved(options.model),
                  "a tracker follows a plane: its model must be homography, affine or euclidean");
  detail::require(!options.outline, "a tracker takes a window, and not corners");
  state_ = std::make_unique<State>(State{Solver(std::move(device)), std::move(options), window});
  if (std::optional<ImageView>& mask = state_->options.mask) {
    state_->mask = Image(*mask);
    mask = state_->mask;
  }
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
        const std::optional<Window>& given = state_->first_window;
        using Purpose = detail::StagedImage::Purpose;
        const detail::StagedImage staged(*workspace.context, frame, options,
                                         given ? Purpose::windows : Purpose::search);
        std::optional<detail::Track>& track = state_->track;
        if (!track || !track->signature) {
          track = detail::Track{given && options.lens ? staged.staged(*given) : given};
          state_->staged_size = detail::size_of(track->first_window.value_or(Window{}));
        }
        Tracked tracked = workspace.follower.follow(workspace.loop_for(options), staged.view(),
                                                    staged.options(), *track);
        // For as long as it is the first window that is followed, the patch has that one's size.
        const Size size = detail::size_of(tracked.result.window);
        const bool is_first = given && size.width == state_->staged_size.width &&
                              size.height == state_->staged_size.height;
        staged.restore(
            tracked.result,
            staged.window_around(tracked.result, is_first ? detail::size_of(*given) : size));
        options.initial_transform.reset();  // It was of the first frame.
        tracked.result.device = name;
        tracked.result.seconds =
            std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
        return tracked;
      });
}

}  // namespace tilt
