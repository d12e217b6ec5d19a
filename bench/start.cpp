// What a process pays for a GPU before its first answer.

#include "backend/automatic.hpp"
#include "loader/devices.hpp"
#include "suites.hpp"
#include "workloads.hpp"

namespace tilt::bench {

void run_start(const Settings& settings, Report& report) {
  const auto add = [&](const char* step, double seconds) {
    report.add({{"seconds", seconds}, {"step", step}});
    return seconds;
  };
  const Workload window = one_window(200, settings.options(Method::fast));
  double total = add("load the driver and the libraries", seconds_of(loader::describe_gpus));

  Device gpu = Device::cpu();
  total += add("open the GPU and check it", seconds_of([&] { gpu = loader::gpu_or_cpu(); }));
  if (!gpu.is_gpu()) {
    throw Error(ErrorCode::device_unavailable, gpu.fallback_reason());
  }
  Solver solver(gpu);
  total += add("a solver's first call", seconds_of([&] { window.run(solver); }));
  total -= add("its second call", seconds_of([&] { window.run(solver); }));
  add("the start in all", total);
  add("what the automatic choice allows for it", detail::gpu_start_seconds);
}

}  // namespace tilt::bench
