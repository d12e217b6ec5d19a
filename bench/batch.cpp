// Many windows: in one call of `rectify_all`, and as the jobs of a `Batch`.

#include <future>

#include "suites.hpp"
#include "workloads.hpp"

namespace tilt::bench {
namespace {

double seconds_as_jobs(const Workload& job, int count, const Device& device, int workers) {
  Batch batch({device}, workers);
  const auto run = [&] {
    std::vector<std::future<void>> done(count);
    for (std::future<void>& future : done) {
      future = batch.submit([&](Solver& solver) { job.run(solver); });
    }
    for (std::future<void>& future : done) {
      future.get();
    }
  };
  run();
  return least_seconds([&] { return seconds_of(run); });
}

}  // namespace

void run_batch(const Settings& settings, Report& report) {
  constexpr int job_side = 200;
  constexpr int windows_per_job = 4;  // So that both take about as long.
  const Options options = settings.options(Method::fast);
  Options on_one_thread = options;
  on_one_thread.threads = 1;
  const Workload job = one_window(job_side, on_one_thread);
  for (const int count : settings.sizes.empty() ? std::vector{256} : settings.sizes) {
    const Workload call = small_windows(count, options);
    const int jobs = count / windows_per_job;
    for (const Device& device : settings.devices) {
      const auto add = [&](const std::string& work, double seconds) {
        report.add({{"device", device.name()},
                    {"threads", std::int64_t{options.threads}},
                    {"seconds", seconds},
                    {"work", work}});
      };
      report.progress(call.name + " on " + device.name());
      add(call.name, call.seconds_on(device));
      add(std::to_string(jobs) + " jobs, each " + job.name,
          seconds_as_jobs(job, jobs, device, options.threads));
    }
  }
}

}  // namespace tilt::bench
