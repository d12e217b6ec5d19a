// The size from which an open GPU is faster than the CPU: measured, and as the automatic choice
// predicts it.

#include <algorithm>
#include <cmath>

#include "backend/context.hpp"
#include "suites.hpp"
#include "workloads.hpp"

namespace tilt::bench {
namespace {

using Maker = Workload (*)(int size, const Options& options, int variant);

/// The median over three pictures, where a call is so short that one hard window would decide it.
double typical_seconds(Maker make, int size, const Options& options, const Device& device) {
  constexpr double long_enough = 0.5;
  const auto seconds = [&](int variant) { return make(size, options, variant).seconds_on(device); };
  const double first = seconds(0);
  if (first > long_enough) {
    return first;
  }
  const auto [least, most] = std::minmax({seconds(1), seconds(2)});
  return std::clamp(first, least, most);
}

/// The least of the sizes from which the GPU wins at every one; NaN if it loses at the last.
struct Crossover {
  double size = NAN;

  void see(int next, bool gpu_wins) { size = gpu_wins ? std::fmin(size, next) : NAN; }
};

Row sweep(const std::string& name, Maker make, const std::vector<int>& sizes,
          const Settings& settings, Report& report) {
  const Options options = settings.options(Method::fast);
  const double throughput = settings.devices.back().provider().throughput();
  Crossover measured;
  Crossover predicted;
  for (const int size : sizes) {
    report.progress(name + ": " + std::to_string(size));
    const detail::Work work = make(size, options, 0).work;
    // The pace is taken just before the work is timed, as a new process would take it.
    const detail::Cost guess = detail::cost_of(work, throughput);
    detail::Cost seconds{NAN, NAN};
    for (const Device& device : settings.devices) {
      (device.is_gpu() ? seconds.gpu : seconds.cpu) = typical_seconds(make, size, options, device);
    }
    measured.see(size, seconds.gpu < seconds.cpu);
    predicted.see(size, detail::gpu_saves_more_than(0, work, throughput));
    report.add({{"work", name},
                {"size", std::int64_t{size}},
                {"cpu_seconds", seconds.cpu},
                {"predicted_cpu_seconds", guess.cpu},
                {"gpu_seconds", seconds.gpu},
                {"predicted_gpu_seconds", guess.gpu}});
  }
  return {{"work", name}, {"gpu_wins_from", measured.size}, {"predicted_from", predicted.size}};
}

}  // namespace

void run_crossover(const Settings& settings, Report& report) {
  const auto given_or = [&](std::vector<int> sizes) {
    sizes = settings.sizes.empty() ? sizes : settings.sizes;
    std::sort(sizes.begin(), sizes.end());
    return sizes;
  };
  const std::vector<int> sides = given_or({50, 70, 100, 140, 200, 280, 400, 560, 800, 1000});
  const std::vector<int> counts = given_or({1, 2, 4, 8, 16, 32, 64, 128, 256});
  const Row crossovers[] = {sweep("window's side", one_window, sides, settings, report),
                            sweep("matrix's side", inner_problem, sides, settings, report),
                            sweep("64x64 windows", small_windows, counts, settings, report)};
  report.start_table();
  for (const Row& row : crossovers) {
    report.add(row);
  }
}

}  // namespace tilt::bench
