#include "api/workspace_pool.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <thread>

namespace tilt::detail {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point started) {
  return std::chrono::duration<double>(Clock::now() - started).count();
}

}  // namespace

std::vector<Result> WorkspacePool::rectify_all(const ImageView& image,
                                               const std::vector<Window>& windows,
                                               const Options& options) {
  const int count = static_cast<int>(windows.size());
  const int cores = options.threads > 0 ? options.threads : available_cores();
  const bool together = count > 1 && !options.on_iteration;
  if (together && first_.context->has_lock_step()) {
    return in_lock_step(image, windows, options, cores);
  }
  std::vector<Result> results(count);
  const Job job = [&](int index, Workspace& workspace) {
    const Clock::time_point started = Clock::now();
    results[index] = workspace.pipeline.best(workspace.request(image, options, windows[index]));
    results[index].seconds = seconds_since(started);
  };
  if (together && cores > 1) {
    deal_out(count, {std::min(count, cores), 1}, cores, job);
  } else {
    for (int index = 0; index < count; ++index) {
      job(index, first_);
    }
  }
  return results;
}

// Each thread has a stream of its own, so the GPU solves one's windows while others weigh edges.
std::vector<Result> WorkspacePool::in_lock_step(const ImageView& image,
                                                const std::vector<Window>& windows,
                                                const Options& options, int cores) {
  const Clock::time_point started = Clock::now();
  const int count = static_cast<int>(windows.size());
  std::vector<Window> reaches;
  int at_once = count;
  for (const Window& window : windows) {
    reaches.push_back(region_for(window, image, options));
    at_once = std::min(at_once, windows_in_lock_step(solved_size_for(window, options)));
  }
  const std::vector<Source> sources = import_regions(first_.context->imaging(), image, reaches);
  first_.context->wait();

  std::vector<Result> results(count);
  const Spread spread = spread_in_lock_step(at_once, std::min(cores, available_cores()));
  deal_out(count, spread, cores, [&](int index, Workspace& workspace) {
    const Call call = workspace.pipeline.begin(workspace.loop_for(options), sources[index],
                                               {image.width, image.height}, options);
    results[index] = workspace.pipeline.best({call, windows[index], options.subject});
  });
  const double share = seconds_since(started) / count;
  for (Result& result : results) {
    result.seconds = share;
  }
  return results;
}

void WorkspacePool::deal_out(int count, Spread spread, int cores, const Job& job) {
  while (static_cast<int>(stations_.size()) < spread.threads) {
    std::shared_ptr<Context> context = first_.context->companion();
    stations_.emplace_back().context = std::move(context);
  }
  std::vector<std::exception_ptr> errors(count);
  std::atomic<int> next = 0;
  const auto serve = [&](Workspace& workspace) {
    for (int index = next++; index < count; index = next++) {
      try {
        job(index, workspace);
      } catch (...) {
        errors[index] = std::current_exception();
        next = count;
        throw;
      }
    }
  };
  const std::thread::id caller = std::this_thread::get_id();
  threads_.set_threads(spread.threads);
  try {
    threads_.for_each(spread.threads, [&](int thread) {
      Station& station = stations_[thread];
      while (static_cast<int>(station.lanes.size()) < spread.lanes) {
        station.lanes.emplace_back(station.context);
      }
      if (std::this_thread::get_id() != caller) {
        station.context->adopt_thread();
      }
      const Entered entered(*station.context, cores / spread.threads);
      station.context->for_each(spread.lanes, [&](int lane) { serve(station.lanes[lane]); });
    });
  } catch (...) {
    const auto first = std::find_if(errors.begin(), errors.end(),
                                    [](const auto& error) { return error != nullptr; });
    std::rethrow_exception(first != errors.end() ? *first : std::current_exception());
  }
}

}  // namespace tilt::detail
