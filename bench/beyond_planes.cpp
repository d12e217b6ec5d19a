// The curved models on drawn pictures, and the tracker on a drawn film.

#include <algorithm>

#include "suites.hpp"
#include "support/curved_scenes.hpp"
#include "support/film.hpp"

namespace tilt::bench {

void run_curves(const Settings& settings, Report& report) {
  struct Case {
    const char* name;
    scenes::CurvedScene scene;
    Model model;
    std::optional<Window> window;
  };
  const std::vector<Case> cases{
      {"bricks through a lens",
       scenes::through_lens(scenes::bricks(20), scenes::camera(18, -12, 8, 550), -0.25, {640, 480}),
       Model::lens, Window{140, 100, 360, 280}},
      {"bottle", scenes::bottle_label({400, 400}), Model::cylinder, Window{80, 90, 240, 220}},
      {"book page", scenes::book_page({750, 1000}), Model::cylinder, std::nullopt}};
  for (const Device& device : settings.devices) {
    Solver solver(device);
    for (const Case& next : cases) {
      const auto solve = [&](Model model, Method method) {
        Options options = settings.options(method);
        options.model = model;
        return next.window ? solver.rectify(next.scene.image, *next.window, options)
                           : solver.rectify(next.scene.image, options);
      };
      const double as_plane = next.scene.error(solve(Model::homography, Method::fast));
      for (const Method method : settings.methods) {
        report.progress(std::string(next.name) + " by " + to_string(method));
        Result result;
        const double seconds =
            least_seconds([&] { return (result = solve(next.model, method)).seconds; });
        report.add({{"case", next.name},
                    {"method", to_string(method)},
                    {"device", device.name()},
                    {"seconds", seconds},
                    {"error_degrees", next.scene.error(result)},
                    {"as_a_plane", as_plane},
                    {"confidence", result.confidence}});
      }
    }
  }
}

// Afresh, each frame is given the tracker's window, and so is spared the search for one.
void run_tracker(const Settings& settings, Report& report) {
  const scenes::Film film;
  for (const Device& device : settings.devices) {
    for (const Method method : settings.methods) {
      report.progress(to_string(method));
      const Options options = settings.options(method);
      Tracker tracker(scenes::Film::first_window, options, device);
      Solver solver(device);
      double tracking = 0;
      double afresh = 0;
      double worst = 0;
      std::int64_t reliable = 0;
      for (int number = 0; number < scenes::Film::frames; ++number) {
        const scenes::Scene scene = film.frame(number);
        const Result result = tracker.track(scene.image).result;
        tracking += result.seconds;
        afresh += solver.rectify(scene.image, result.window, options).seconds;
        reliable += result.reliable ? 1 : 0;
        worst = std::max(worst, result.reliable ? scene.error(result) : 0);
      }
      report.add({{"method", to_string(method)},
                  {"device", device.name()},
                  {"seconds_a_frame", tracking / scenes::Film::frames},
                  {"speedup", afresh / tracking},
                  {"reliable_frames", reliable},
                  {"worst_degrees", worst}});
    }
  }
}

}  // namespace tilt::bench
