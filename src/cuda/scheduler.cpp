#include "cuda/scheduler.hpp"

#include <algorithm>
#include <utility>

namespace tilt::cuda {

// A team's size depends on the work alone, never on the GPU or on the other tasks, and so does the
// order of every sum.
int Scheduler::blocks_for(std::size_t entries) const {
  constexpr std::size_t entries_per_block = 4 * kernels::threads_per_block;
  constexpr std::size_t most_blocks = 512;  // Several for each multiprocessor of the largest GPU.
  return entries > tuning_.team_above ? static_cast<int>(std::clamp<std::size_t>(
                                            entries / entries_per_block, 1, most_blocks))
                                      : 1;
}

void Scheduler::call_first(std::function<void()> work) {
  Program::Place start;
  program_.add_call(start, std::move(work));
}

std::size_t Scheduler::expect(void* host, std::size_t bytes) {
  running_->is_expecting = true;
  return program_.expect(host, bytes);
}

void Scheduler::wait() {
  Task& task = *running_;
  task.is_expecting = false;
  if (!task.fibre) {
    return program_.run();
  }
  task.fibre->suspend();
  if (failure_) {
    std::rethrow_exception(failure_);
  }
}

void Scheduler::collect() {
  if (running_->is_expecting) {
    wait();
  }
}

void Scheduler::clear() noexcept {
  program_.clear();
  root_.is_expecting = false;
}

template <class Work>
void Scheduler::unless_failed(const Work& work) noexcept {
  try {
    if (!failure_) {
      work();
    }
  } catch (...) {
    failure_ = failure_ ? failure_ : std::current_exception();
  }
}

void Scheduler::for_each(int count, const std::function<void(int)>& body) {
  if (count == 1) {
    return body(0);
  }
  Task& parent = *running_;
  for (int index = 0; index < count; ++index) {
    if (index == static_cast<int>(parent.children.size())) {
      auto added = std::make_unique<Task>(arena_, &parent.lane);
      added->fibre.emplace();
      parent.children.push_back(std::move(added));
    }
    Task& child = *parent.children[index];
    child.place = program_.after(parent.place, parent.place);
    child.is_expecting = false;
    child.fibre->assign([&, index] { unless_failed([&] { body(index); }); });
  }
  for (int live = count; live > 0;) {
    for (int index = 0; index < count; ++index) {
      Task& child = *parent.children[index];
      if (!child.fibre->has_ended()) {
        running_ = &child;
        child.fibre->resume();
        live -= child.fibre->has_ended() ? 1 : 0;
      }
    }
    running_ = &parent;
    if (live > 0) {
      unless_failed([&] { wait(); });
    }
  }
  for (int index = 0; index < count; ++index) {
    parent.place = program_.after(parent.place, parent.children[index]->place);
  }
  if (failure_ && &parent == &root_) {
    clear();  // It would deliver to stacks that are gone.
    std::rethrow_exception(std::exchange(failure_, nullptr));
  }
  if (failure_) {
    std::rethrow_exception(failure_);
  }
}

}  // namespace tilt::cuda
