// Times each setting of the CUDA back end beside its alternatives.

#include <algorithm>

#include "suites.hpp"
#include "support/tuned.hpp"
#include "workloads.hpp"

namespace tilt::bench {
namespace {

struct Trial {
  Workload workload;
  std::vector<std::string> alternatives;
};

std::string scaled(const std::string& name, double usual, double factor) {
  return name + "=" + std::to_string(static_cast<std::int64_t>(usual * factor));
}

/// With a new solver for each call.
Workload cold(Workload workload) {
  workload.name = "a first call on " + workload.name;
  workload.run = [run = workload.run](Solver& used) {
    Solver fresh(used.device());
    run(fresh);
  };
  return workload;
}

std::vector<Trial> trials(int large, const Settings& settings) {
  const int middling = std::max(min_window_side, large * 2 / 5);
  const int usual = std::max(min_window_side, large / 5);
  const int count = std::min(large / 4, 256);
  const Options fast = settings.options(Method::fast);
  const Options papers = settings.options(Method::ladmap_vws_svdws);

  const cuda::Tuning tuning;
  const std::vector<std::string> svds{"svd=polar", "svd=gesvd"};
  const std::vector<std::string> for_large_work{scaled("lean_above", tuning.lean_above, 1.0 / 4),
                                                "lean_above=1e18",
                                                scaled("cublas_from", tuning.cublas_from, 1.0 / 8),
                                                scaled("cublas_from", tuning.cublas_from, 8)};
  const std::vector<std::string> for_small_work{
      "own_eigen=0",
      "own_ridge=0",
      scaled("team_above", tuning.team_above, 1.0 / 4),
      scaled("team_above", tuning.team_above, 4),
      scaled("product_team_above", tuning.product_team_above, 1.0 / 4),
      scaled("product_team_above", tuning.product_team_above, 4)};
  return {{one_window(large, fast), for_large_work},
          {one_window(middling, fast), for_large_work},
          {one_window(usual, fast), for_small_work},
          {small_windows(count, fast), for_small_work},
          {cold(small_windows(count, fast)), {"arena=0"}},
          {one_window(usual, papers), svds},
          {inner_problem(large, papers), svds}};
}

}  // namespace

void run_choices(const Settings& settings, Report& report) {
  const Device& gpu = settings.devices.back();
  if (!gpu.is_gpu()) {
    throw Error(ErrorCode::device_unavailable, "the choices are a GPU's, and none is in use");
  }
  for (const int large : settings.sizes.empty() ? std::vector{1000} : settings.sizes) {
    for (const Trial& trial : trials(large, settings)) {
      report.progress(trial.workload.name);
      const double usual = trial.workload.seconds_on(gpu);
      const auto add = [&](const std::string& setting, double seconds) {
        report.add({{"device", gpu.name()},
                    {"seconds", seconds},
                    {"speedup", usual / seconds},
                    {"setting", setting},
                    {"work", trial.workload.name}});
      };
      add("as built", usual);
      for (const std::string& setting : trial.alternatives) {
        const test::Tuned tuned(setting);
        add(setting, trial.workload.seconds_on(gpu));
      }
    }
  }
}

}  // namespace tilt::bench
