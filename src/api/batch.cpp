#include "tilt/batch.hpp"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <system_error>
#include <thread>

#include "backend/automatic.hpp"
#include "base/allowance.hpp"
#include "base/checks.hpp"
#include "base/process.hpp"

namespace tilt {

struct Batch::State {
  /// A queue, and the threads that serve it.
  struct Team {
    std::mutex mutex;
    std::condition_variable wake;
    std::deque<std::function<void(Solver&)>> queue;
    bool closing = false;
    std::vector<std::thread> threads;

    ~Team() {
      {
        const std::lock_guard lock(mutex);
        closing = true;
      }
      wake.notify_all();
      for (std::thread& thread : threads) {
        thread.join();
      }
    }

    /// Gives each of the devices a worker, unless that has been done.
    void start(const std::vector<Device>& seats) {
      const std::lock_guard lock(mutex);
      try {
        while (threads.size() < seats.size()) {
          threads.emplace_back([this, solver = Solver(seats[threads.size()])]() mutable {
            while (const auto task = take(solver)) {
              task(solver);
            }
          });
        }
      } catch (const std::system_error& error) {
        throw Error(ErrorCode::out_of_memory,
                    "cannot start " + std::to_string(seats.size()) + " workers: " + error.what());
      }
    }

    /// Waits for a task; returns none once the batch is closing and the queue is empty.
    std::function<void(Solver&)> take(Solver& solver) {
      std::unique_lock lock(mutex);
      wake.wait(lock, [this] { return closing || !queue.empty(); });
      if (queue.empty()) {
        return nullptr;
      }
      // Other workers will take their share of the queue.
      solver.expect_calls(static_cast<int>((queue.size() - 1) / threads.size() + 1));
      auto task = std::move(queue.front());
      queue.pop_front();
      return task;
    }
  };

  std::vector<Device> devices;    // One for each worker.
  detail::PerProcess<Team> team;  // A forked child starts its own.
};

Batch::Batch(const std::vector<Device>& devices, int workers) : state_(std::make_unique<State>()) {
  detail::require(!devices.empty(), "a batch needs a device");
  detail::require(workers >= 0, "the number of workers must not be negative");
  const auto count = static_cast<int>(devices.size());
  for (int i = 0; i < count; ++i) {
    const int natural = devices[i].is_gpu() ? detail::solvers_per_gpu : detail::available_cores();
    const int dealt = std::max(1, workers / count + (i < workers % count ? 1 : 0));
    state_->devices.insert(state_->devices.end(), workers == 0 ? natural : dealt, devices[i]);
  }
  state_->team.get().start(state_->devices);
}

Batch::~Batch() = default;

int Batch::workers() const { return static_cast<int>(state_->devices.size()); }

std::future<Result> Batch::rectify(const ImageView& image, const std::optional<Window>& window,
                                   Options options) {
  return rectify_held(image, nullptr, window, std::move(options));
}

std::future<Result> Batch::rectify_held(const ImageView& image, std::shared_ptr<const Image> owner,
                                        const std::optional<Window>& window, Options options) {
  if (options.threads == 0) {
    options.threads = 1;
  }
  return submit([image, owner = std::move(owner), window,
                 options = std::move(options)](Solver& solver) mutable {
    const auto held = std::move(owner);  // The future may keep the task for long after.
    return window ? solver.rectify(image, *window, options) : solver.rectify(image, options);
  });
}

void Batch::enqueue(std::function<void(Solver&)> task) {
  State::Team& team = state_->team.get();
  team.start(state_->devices);
  {
    const std::lock_guard lock(team.mutex);
    team.queue.push_back(std::move(task));
  }
  team.wake.notify_one();
}

}  // namespace tilt
