#pragma once

// The work that is gathered between two waits. It is a list of rounds, each with some calls, some
// lean kernels, and one launch of the fused kernel, which runs a stage for every task that has one.

#include <cstdint>
#include <functional>
#include <vector>

#include "cuda/arena.hpp"
#include "kernels/fused.hpp"

namespace tilt::cuda {

/// What a step needs.
struct Plan {
  int blocks = 1;
  std::size_t scratch_per_block = kernels::max_sums * sizeof(double);
  bool is_lean = false;  ///< Only one of `kernels::LeanSteps` can be.
};

class Program {
 public:
  /// Where a task has got to. What it adds comes after all that it has added before.
  struct Place {
    std::uint64_t run = 0;
    std::size_t round = 0;  ///< The first in which it may make a call or start a stage.
    int stage = -1;         ///< Its stage of the round before, if more steps can join that.
  };

  Program(Arenas& arenas, cudaStream_t stream);
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program() { clear(); }

  /// Returns room for the step, good until the next call.
  void* add_step(Place& place, kernels::Scalars* scalars, int kind, std::size_t bytes, Plan plan);
  /// `call` may queue work on the stream.
  void add_call(Place& place, std::function<void()> call);
  /// Returns where in the outbox a step must write what `host` is to receive.
  std::size_t expect(void* host, std::size_t bytes);
  /// A place that comes after both.
  Place after(const Place& first, const Place& second) const;

  /// Frees device memory, once no gathered work can use it.
  void release(void* block) noexcept;

  /// Uploads the table, queues every round, and waits. Even if it throws, the stream is then idle
  /// and the program empty.
  void run();
  void clear() noexcept;

 private:
  struct Stage {
    kernels::Scalars* scalars;
    int blocks;
    bool is_lean;
    std::size_t scratch;
    std::vector<kernels::StepHeader> steps;
  };
  struct Round {
    std::vector<std::function<void()>> calls;
    std::vector<Stage> stages;
    std::size_t scratch = 0;
    int blocks = 0;  // Of the fused kernel.
    // Offsets into the table.
    std::size_t stage_of_block = 0;
    std::vector<unsigned> lean_stages;
  };
  struct Delivery {
    void* host;
    std::size_t offset;
    std::size_t bytes;
  };

  Place current(const Place& place) const;
  Round& round(std::size_t index);
  void write_table();
  void queue_all();

  Arenas& arenas_;
  cudaStream_t stream_;
  std::uint64_t run_ = 0;
  std::vector<Round> rounds_;
  std::vector<Delivery> deliveries_;
  std::size_t outbox_bytes_ = 0;
  std::vector<void*> released_;
  std::vector<char> table_;
  // A copy from or to pageable memory would go through the driver's staging buffer, and wait.
  Growing pinned_table_{arenas_.pinned}, inbox_{arenas_.pinned};
  Growing device_table_{arenas_.device}, outbox_{arenas_.device}, scratch_{arenas_.device};
};

}  // namespace tilt::cuda
