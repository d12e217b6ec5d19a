#include "cuda/program.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "kernels/check.hpp"

namespace tilt::cuda {
namespace {

using kernels::StepHeader;

constexpr std::size_t cache_line = 128;
constexpr std::size_t most_scratch = std::size_t{128} << 20U;  // Of a launch with several stages.

std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

/// Returns the offset.
template <class T>
unsigned append(std::vector<char>& table, const T* values, std::size_t count) {
  const std::size_t offset = round_up(table.size(), sizeof(StepHeader));
  table.resize(offset + count * sizeof(T));
  std::memcpy(table.data() + offset, values, count * sizeof(T));
  return static_cast<unsigned>(offset);
}

}  // namespace

Program::Program(Arenas& arenas, cudaStream_t stream) : arenas_(arenas), stream_(stream) {}

Program::Place Program::current(const Place& place) const {
  return place.run == run_ ? place : Place{run_};
}

Program::Place Program::after(const Place& first, const Place& second) const {
  return {run_, std::max(current(first).round, current(second).round)};
}

Program::Round& Program::round(std::size_t index) {
  rounds_.resize(std::max(rounds_.size(), index + 1));
  return rounds_[index];
}

void* Program::add_step(Place& place, kernels::Scalars* scalars, int kind, std::size_t bytes,
                        Plan plan) {
  place = current(place);
  const std::size_t scratch = round_up(plan.blocks * plan.scratch_per_block, cache_line);
  if (plan.blocks > 1 || plan.is_lean || place.stage < 0) {
    while (round(place.round).scratch > 0 && round(place.round).scratch + scratch > most_scratch) {
      ++place.round;
    }
    std::vector<Stage>& stages = round(place.round++).stages;
    place.stage = static_cast<int>(stages.size());
    stages.push_back({scalars, plan.blocks, plan.is_lean, 0, {}});
  }
  Round& own = rounds_[place.round - 1];
  Stage& stage = own.stages[place.stage];
  own.scratch += std::max(stage.scratch, scratch) - stage.scratch;
  stage.scratch = std::max(stage.scratch, scratch);

  const std::size_t first = stage.steps.size();
  const std::size_t length = sizeof(StepHeader) + round_up(bytes, sizeof(StepHeader));
  stage.steps.resize(first + length / sizeof(StepHeader));
  stage.steps[first] = {kind, static_cast<unsigned>(length)};
  if (plan.is_lean) {
    place.stage = -1;  // Its kernel can run no other step.
  }
  return &stage.steps[first + 1];
}

void Program::add_call(Place& place, std::function<void()> call) {
  place = after(place, place);
  round(place.round).calls.push_back(std::move(call));
}

std::size_t Program::expect(void* host, std::size_t bytes) {
  deliveries_.push_back({host, round_up(outbox_bytes_, sizeof(double)), bytes});
  outbox_bytes_ = deliveries_.back().offset + bytes;
  return deliveries_.back().offset;
}

void Program::release(void* block) noexcept {
  if (rounds_.empty()) {
    return arenas_.device.release(block);
  }
  try {
    released_.push_back(block);
  } catch (const std::bad_alloc&) {
    // A leak does less harm than a kernel that follows a freed pointer.
  }
}

void Program::write_table() {
  table_.clear();
  std::vector<unsigned> stage_of_block;
  for (Round& next : rounds_) {
    stage_of_block.clear();
    std::size_t scratch = 0;
    for (const Stage& stage : next.stages) {
      const unsigned begin = append(table_, stage.steps.data(), stage.steps.size());
      const kernels::Stage entry{stage.scalars,
                                 scratch,
                                 begin,
                                 static_cast<unsigned>(table_.size()),
                                 static_cast<int>(stage_of_block.size()),
                                 stage.blocks,
                                 0};
      const unsigned offset = append(table_, &entry, 1);
      if (stage.is_lean) {
        next.lean_stages.push_back(offset);
      } else {
        stage_of_block.insert(stage_of_block.end(), stage.blocks, offset);
      }
      scratch += stage.scratch;
    }
    next.blocks = static_cast<int>(stage_of_block.size());
    if (next.blocks > 0) {
      next.stage_of_block = append(table_, stage_of_block.data(), stage_of_block.size());
    }
  }
}

void Program::queue_all() {
  write_table();
  std::size_t scratch = 0;
  for (const Round& next : rounds_) {
    scratch = std::max(scratch, next.scratch);
  }
  kernels::Launch launch{device_table_.at_least(table_.size()), nullptr, scratch_.at_least(scratch),
                         outbox_.at_least(outbox_bytes_)};
  char* inbox = inbox_.at_least(outbox_bytes_);
  if (!table_.empty()) {
    char* pinned = pinned_table_.at_least(table_.size());
    std::copy(table_.begin(), table_.end(), pinned);
    check(cudaMemcpyAsync(launch.table, pinned, table_.size(), cudaMemcpyHostToDevice, stream_),
          "cudaMemcpyAsync");
  }
  for (const Round& next : rounds_) {
    for (const auto& call : next.calls) {
      call();
    }
    for (const unsigned stage : next.lean_stages) {
      kernels::launch_lean(stream_, table_.data(), stage, launch);
    }
    if (next.blocks > 0) {
      launch.stage_of_block = reinterpret_cast<const unsigned*>(launch.table + next.stage_of_block);
      kernels::launch_fused(stream_, next.blocks, launch);
    }
  }
  if (outbox_bytes_ > 0) {
    check(cudaMemcpyAsync(inbox, launch.outbox, outbox_bytes_, cudaMemcpyDeviceToHost, stream_),
          "cudaMemcpyAsync");
  }
}

void Program::run() {
  try {
    queue_all();
    check(cudaStreamSynchronize(stream_), "cudaStreamSynchronize");
  } catch (...) {
    succeeded(cudaStreamSynchronize(stream_));
    clear();
    throw;
  }
  const char* inbox = inbox_.at_least(outbox_bytes_);
  for (const auto& [host, offset, bytes] : deliveries_) {
    std::memcpy(host, inbox + offset, bytes);
  }
  clear();
}

void Program::clear() noexcept {
  ++run_;
  rounds_.clear();
  deliveries_.clear();
  outbox_bytes_ = 0;
  for (void* block : released_) {
    release(block);
  }
  released_.clear();
}

}  // namespace tilt::cuda
