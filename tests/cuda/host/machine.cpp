#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <utility>

#include "cuda/host/stand_in.hpp"

namespace tilt::emulated {
namespace {

const std::size_t page = sysconf(_SC_PAGESIZE);

std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

/// A block ends where its last page does.
char* first_page(const char* block) {
  return const_cast<char*>(block) - reinterpret_cast<std::uintptr_t>(block) % page;
}

void protect(const char* block, std::size_t bytes, int access) {
  if (mprotect(first_page(block), round_up(bytes, page), access) != 0) {
    abort_test("mprotect failed");
  }
}

void protect_device(int device, int access) {
  for (const auto& [start, block] : machine().blocks) {
    if (block.device == device && !block.is_managed) {
      protect(start, block.bytes, access);
    }
  }
}

void protect_guards(int access) {
  for (const auto& [start, block] : machine().blocks) {
    protect(first_page(start) + round_up(block.bytes, page), page, access);
  }
}

thread_local double accounted_seconds = 0;

/// The thread's processor time since it last asked.
double take_thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  const double seconds = now.tv_sec + 1e-9 * now.tv_nsec;
  return seconds - std::exchange(accounted_seconds, seconds);
}

void account_for_host() {
  machine().counts.on_host[std::this_thread::get_id()] += take_thread_seconds();
}

}  // namespace

Machine& machine() {
  static Machine the_machine;
  return the_machine;
}

void abort_test(const std::string& fault) {
  std::fprintf(stderr, "emulated CUDA: %s\n", fault.c_str());
  std::abort();
}

Call::Call(const char* name)
    : lock_(machine().mutex),
      name_(name),
      fails_(machine().counts.calls++ == machine().settings.failing_call) {
  if (fails_) {
    machine().failed_call = name;
  }
  account_for_host();
}

Call::~Call() { take_thread_seconds(); }

void Call::require(bool holds, const char* rule) const {
  if (!holds) {
    abort_test(std::string(name_) + ": " + rule);
  }
}

int Call::device_of(const void* data, std::size_t bytes) const {
  const auto* first = static_cast<const char*>(data);
  const auto after = machine().blocks.upper_bound(first);
  if (after == machine().blocks.begin()) {
    return -1;
  }
  const auto& [start, block] = *std::prev(after);
  if (first >= start + block.bytes) {
    return -1;
  }
  require(first + bytes <= start + block.bytes, "a range overruns its block of device memory");
  return block.device;
}

CUstream_st& Call::stream_of(cudaStream_t stream) const {
  if (stream == nullptr) {
    return machine()
        .default_streams.try_emplace(current_device, CUstream_st{current_device, false, {}})
        .first->second;
  }
  require(machine().streams.count(stream) == 1, "no such stream");
  return *stream;
}

void Call::enqueue(cudaStream_t stream, std::function<void()> work) const {
  CUstream_st& chosen = stream_of(stream);
  require(chosen.device == current_device, "the stream belongs to another device");
  if (chosen.is_blocking) {
    std::deque<std::function<void()>>& earlier = stream_of(nullptr).queue;
    chosen.queue.insert(chosen.queue.end(), earlier.begin(), earlier.end());
    earlier.clear();
  }
  chosen.queue.push_back(std::move(work));
}

void* map_block(std::size_t bytes, bool managed) {
  const std::size_t usable = round_up(bytes, page);
  void* pages = mmap(nullptr, usable + page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) {
    return nullptr;
  }
  char* block = static_cast<char*>(pages) + usable - round_up(bytes, sizeof(double));
  protect(block, bytes, PROT_WRITE);
  std::memset(pages, 0xFF, usable);  // NaN in float and in double.
  protect(block, bytes, managed ? PROT_READ | PROT_WRITE : PROT_NONE);
  machine().blocks[block] = {bytes, current_device, managed};
  return block;
}

void unmap_block(void* block) {
  const auto node = machine().blocks.extract(static_cast<const char*>(block));
  munmap(first_page(node.key()), round_up(node.mapped().bytes, page) + page);
}

Exposed::Exposed(int device) : device_(device) { protect_device(device, PROT_READ | PROT_WRITE); }

Exposed::~Exposed() { protect_device(device_, PROT_NONE); }

void drain(CUstream_st& stream) {
  if (stream.queue.empty()) {
    return;
  }
  for (const Exposed exposed(stream.device); !stream.queue.empty(); stream.queue.pop_front()) {
    stream.queue.front()();
  }
}

void run_library(const std::function<void()>& work) {
  protect_guards(PROT_READ);
  work();
  protect_guards(PROT_NONE);
}

Counts Counts::since(const Counts& earlier) const {
  Counts change = *this;
  for (const auto field :
       {&Counts::calls, &Counts::launches, &Counts::waits, &Counts::allocations, &Counts::copies,
        &Counts::bytes_up, &Counts::bytes_down, &Counts::blas_calls, &Counts::blas_flops}) {
    change.*field -= earlier.*field;
  }
  change.factorisations.assign(factorisations.begin() + earlier.factorisations.size(),
                               factorisations.end());
  change.grids.assign(grids.begin() + earlier.grids.size(), grids.end());
  change.selected_devices.assign(selected_devices.begin() + earlier.selected_devices.size(),
                                 selected_devices.end());
  for (const auto& [thread, seconds] : earlier.on_host) {
    change.on_host[thread] -= seconds;
  }
  return change;
}

std::int64_t Counts::calls_of(const std::string& routine) const {
  return std::count_if(factorisations.begin(), factorisations.end(),
                       [&](const Factorisation& call) { return call.routine == routine; });
}

Settings& settings() { return machine().settings; }

Counts counts() {
  const std::lock_guard lock(machine().mutex);
  account_for_host();
  return machine().counts;
}

std::string failed_call() {
  const std::lock_guard lock(machine().mutex);
  return machine().failed_call;
}

int live_objects() {
  const std::lock_guard lock(machine().mutex);
  return machine().other_objects + machine().pinned.size() + machine().blocks.size() +
         machine().streams.size();
}

int live_streams(int device) {
  const std::lock_guard lock(machine().mutex);
  return std::count_if(machine().streams.begin(), machine().streams.end(),
                       [&](cudaStream_t stream) { return stream->device == device; });
}

std::size_t queued_work() {
  const std::lock_guard lock(machine().mutex);
  std::size_t total = 0;
  for (cudaStream_t stream : machine().streams) {
    total += stream->queue.size();
  }
  return total;
}

}  // namespace tilt::emulated
