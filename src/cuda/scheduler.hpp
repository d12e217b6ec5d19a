#pragma once

// Gathers a solver's steps and calls into a `Program`, and runs it when the host needs an answer.
// The tasks of `Context::for_each` are fibres: one that needs an answer lets the others run until
// they need one too, so that all share the launches and the wait.

#include <cstring>
#include <exception>
#include <functional>
#include <optional>

#include "cuda/fibre.hpp"
#include "cuda/program.hpp"
#include "cuda/tuning.hpp"
#include "kernels/steps.hpp"

namespace tilt::cuda {

class Scheduler {
 public:
  Scheduler(int device, cudaStream_t stream, Arenas& arenas, const Tuning& tuning)
      : device_(device),
        stream_(stream),
        arena_(arenas.device),
        tuning_(tuning),
        program_(arenas, stream),
        root_(arena_, nullptr) {}

  int device() const { return device_; }
  cudaStream_t stream() const { return stream_; }
  const Tuning& tuning() const { return tuning_; }
  const detail::Lane* running_lane() const { return &running_->lane; }
  /// The running task's, in device memory.
  detail::InnerStatus* status() const { return &running_->scalars()->status; }

  /// `appendix` is placed behind the step.
  template <class Step, class Item = char>
  void add(const Step& step, Plan plan = {}, const std::vector<Item>& appendix = {}) {
    static_assert(std::is_trivially_copyable_v<Step> &&
                  alignof(Step) <= sizeof(kernels::StepHeader));
    const std::size_t more = appendix.size() * sizeof(Item);
    auto* room = static_cast<char*>(program_.add_step(running_->place, running_->scalars(),
                                                      kernels::AllSteps::of<Step>(),
                                                      sizeof(Step) + more, plan));
    std::memcpy(room, &step, sizeof(Step));
    std::copy_n(reinterpret_cast<const char*>(appendix.data()), more, room + sizeof(Step));
  }

  /// One block for a pass over so many entries, or a team where one would take too long.
  int blocks_for(std::size_t entries) const;

  /// Adds a step that passes over so many entries. If they are many, it may get a lean kernel.
  template <class Step>
  void add_pass(const Step& step, std::size_t entries,
                std::size_t scratch_per_block = Plan{}.scratch_per_block) {
    add(step, {blocks_for(entries), scratch_per_block,
               kernels::LeanSteps::has<Step> && entries > tuning_.lean_above});
  }

  /// See `Program`. The calls of all tasks run one after another, outside any task.
  void call(std::function<void()> work) { program_.add_call(running_->place, std::move(work)); }
  /// A call that comes before all gathered work, and so parts no steps that could share a launch.
  void call_first(std::function<void()> work);
  std::size_t expect(void* host, std::size_t bytes);

  void* allocate(std::size_t bytes) { return arena_.allocate(bytes); }
  void release(void* block) noexcept { program_.release(block); }
  /// Waits, so that all that was released is free, and returns it to CUDA.
  void give_back_unused_memory() {
    wait();
    arena_.trim();
  }

  /// Notes that a call will write to the host.
  void expect_from_call() { running_->is_expecting = true; }

  /// Returns when all that the running task has asked for is done.
  void wait();
  /// The same, if it expects anything.
  void collect();

  void for_each(int count, const std::function<void(int)>& body);

  /// Drops the work that nothing has waited for.
  void clear() noexcept;

 private:
  struct Task {
    Task(Arena& arena, const detail::Lane* parent)
        : lane{parent}, memory(arena.take(sizeof(kernels::Scalars))) {}
    kernels::Scalars* scalars() const { return static_cast<kernels::Scalars*>(memory.get()); }

    detail::Lane lane;
    Arena::Block memory;
    Program::Place place;
    bool is_expecting = false;
    std::optional<Fibre> fibre;  // None for the caller's own stack.
    std::vector<std::unique_ptr<Task>> children;
  };

  template <class Work>
  void unless_failed(const Work& work) noexcept;

  int device_;
  cudaStream_t stream_;
  Arena& arena_;
  Tuning tuning_;
  Program program_;
  Task root_;
  Task* running_ = &root_;
  std::exception_ptr failure_;  // While the fibres unwind.
};

}  // namespace tilt::cuda
