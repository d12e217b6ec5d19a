// Aligns drawn stacks. stacks.py has real ones, beside OpenCV's ECC.

#include "suites.hpp"
#include "support/bursts.hpp"

namespace tilt::bench {

void run_stacks(const Settings& settings, Report& report) {
  using scenes::Burst;
  for (const int count : settings.sizes.empty() ? std::vector{30} : settings.sizes) {
    for (const auto& [name, burst] :
         {std::pair{"street", Burst::street(count, {384, 288})},
          std::pair{"relief", Burst::relief(count, {84, 96}, {5, 0.033})}}) {
      for (const Device& device : settings.devices) {
        for (const Method method : settings.methods) {
          report.progress(std::string(name) + " by " + to_string(method) + " on " + device.name());
          AlignOptions options{Model::affine, method};
          options.threads = settings.threads;
          Solver solver(device);
          Alignment found;
          const double seconds = least_seconds([&, views = burst.views()] {
            found = solver.align(views, {}, options);
            return found.seconds;
          });
          report.add({{"case", name},
                      {"size", std::int64_t{count}},
                      {"method", to_string(method)},
                      {"device", device.name()},
                      {"seconds", seconds},
                      {"worst_pixels", burst.error(found)},
                      {"iterations", std::int64_t{found.inner_iterations}}});
        }
      }
    }
  }
}

}  // namespace tilt::bench
