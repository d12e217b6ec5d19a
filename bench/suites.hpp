#pragma once

#include <optional>
#include <string>
#include <vector>

#include "report.hpp"
#include "tilt/tilt.hpp"

namespace tilt::bench {

struct Settings {
  /// Each suite runs on all of them, side by side.
  std::vector<Device> devices;
  /// The baseline first.
  std::vector<Method> methods{Method::adm, Method::ladmap, Method::ladmap_vws,
                              Method::ladmap_vws_svdws, Method::fast};
  std::vector<int> sizes;
  Precision precision = Precision::automatic;
  SvdStep svd_step = SvdStep::scaled;
  int threads = 1;  ///< Never 0.
  double inner_tolerance = Options{}.inner_tolerance;
  /// `inner`: every method stops this share above the objective at which `adm` stops by itself.
  double slack = 0;
  /// `speed`: a job list to use in place of drawn textures.
  std::string jobs;
  /// `inner`: where adm finds the objective to reach; by default the last of the devices.
  std::optional<Device> reference;
  /// `video`: a file of raw frames, in place of drawn ones.
  std::string frames;
  /// `inner` and `video`: on a GPU, the matrices and the result lie in its memory.
  bool resident = false;
  /// `range` and `corruption`: where to write the figure as SVG.
  std::string plot;

  Options options(Method method) const {
    Options result;
    result.method = method;
    result.precision = precision;
    result.svd_step = svd_step;
    result.threads = threads;
    result.inner_tolerance = inner_tolerance;
    return result;
  }
};

/// The least time of a few runs of `run`, which returns its own: more runs where they are short.
template <class Run>
double least_seconds(const Run& run) {
  double least = run();
  double spent = least;
  for (int runs = 1; runs < 20 && spent < 1; ++runs) {
    const double seconds = run();
    least = seconds < least ? seconds : least;
    spent += seconds;
  }
  return least;
}

void run_inner(const Settings& settings, Report& report);
void run_speed(const Settings& settings, Report& report);
void run_crossover(const Settings& settings, Report& report);
void run_batch(const Settings& settings, Report& report);
void run_choices(const Settings& settings, Report& report);
/// In a process that has not yet touched a GPU. It takes no `devices`.
void run_start(const Settings& settings, Report& report);
void run_video(const Settings& settings, Report& report);
void run_stacks(const Settings& settings, Report& report);
void run_curves(const Settings& settings, Report& report);
void run_tracker(const Settings& settings, Report& report);
void run_products(const Settings& settings, Report& report);
void run_range(const Settings& settings, Report& report);
void run_corruption(const Settings& settings, Report& report);
/// `flags` are Google Benchmark's.
void run_operations(const Settings& settings, std::vector<std::string> flags);

}  // namespace tilt::bench
