#pragma once

#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "tilt/export.hpp"
#include "tilt/solver.hpp"

namespace tilt {

/// Worker threads, each with a `Solver` of its own, and so on a GPU with a stream of its own.
/// A forked child gets workers of its own. Work from before the fork stays with the parent, so the
/// child must not wait for it.
class TILT_API Batch {
 public:
  /// Deals `workers` out over `devices`, at least one to each. With 0, the CPU gets one for each
  /// core and a GPU gets four. `cuda::automatic` counts as the CPU, and up to four of its workers
  /// drive each GPU once the queue would repay opening it.
  explicit Batch(const std::vector<Device>& devices = {Device::cpu()}, int workers = 0);
  Batch(const Batch&) = delete;
  Batch& operator=(const Batch&) = delete;
  /// Finishes the queued work first.
  ~Batch();

  int workers() const;

  /// Queues one window, or a search for one. The pixels must live until the future is ready, and
  /// an `Error` comes out of the future. `Options::threads` of 0 means 1 here.
  std::future<Result> rectify(const ImageView& image, const std::optional<Window>& window,
                              Options options = {});

  /// The same for a temporary `Image`, which is kept until it is solved.
  template <class Owned, class = std::enable_if_t<std::is_same_v<const Owned, const Image>>>
  std::future<Result> rectify(Owned&& image, const std::optional<Window>& window,
                              Options options = {}) {
    const auto owner = std::make_shared<const Image>(std::forward<Owned>(image));
    return rectify_held(*owner, owner, window, std::move(options));
  }

  /// Queues `task(Solver&)`, for work such as reading a file before the solve.
  template <class Task>
  std::future<std::invoke_result_t<Task, Solver&>> submit(Task task) {
    using Packaged = std::packaged_task<std::invoke_result_t<Task, Solver&>(Solver&)>;
    auto packaged = std::make_shared<Packaged>(std::move(task));
    auto future = packaged->get_future();
    enqueue([packaged](Solver& solver) { (*packaged)(solver); });
    return future;
  }

 private:
  std::future<Result> rectify_held(const ImageView& image, std::shared_ptr<const Image> owner,
                                   const std::optional<Window>& window, Options options);
  void enqueue(std::function<void(Solver&)> task);

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace tilt
